"""What we tell systemd, as sd_notify(3) defines it. Without NOTIFY_SOCKET, nothing."""

import os
import socket
import time
from collections.abc import Mapping
from contextlib import suppress


class Notifier:
    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        for_us = environment.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self._watched = for_us and "WATCHDOG_USEC" in environment

    def starting(self, status: str) -> None:
        """Ask for more time: a restart would not bring an absent broker back, and serial lines are read."""
        self._send(_status(status), "EXTEND_TIMEOUT_USEC=30000000")

    def ready(self, status: str) -> None:
        self._send("READY=1", _status(status))

    def status(self, status: str) -> None:
        self._send(_status(status))

    def alive(self) -> None:
        if self._watched:
            self._send("WATCHDOG=1")

    def reloading(self) -> None:
        self._send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, *lines: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto("\n".join(lines).encode(errors="replace"), socket.MSG_DONTWAIT, self._address)


def _status(text: str) -> str:
    return "STATUS=" + " ".join(text.split())[:500]  # a line break would begin another assignment
