"""What stands around the daemon in a plant, on loopback: gateways, a Modbus device, a web hook and a mail
server.
"""

import asyncio
import json
import socketserver
import threading
from collections import defaultdict
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from adapters.formats.message.codec import exact_timestamp
from tests.support import free_port, wait_for

_WORDS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
INPUTS = {
    "nested": """holds = "sheet"
        fields = { job = "order.no", sheet = "count", time = "ts", patches = "bar.readings", name = "label",
                   zone = "key", spectrum = "r", start_nm = "bar.nm[0]", step_nm = "bar.nm[1]", ok = "signed",
                   measurement = "M1" }""",
    "patches": """holds = "patch"
        fields = { job = "j", sheet = "n", time = "t", name = "patch", zone = "z", spectrum = "r", ok = "ok",
                   start_nm = 380, step_nm = 10, measurement = "'M1'" }""",
    "percent": """scale = "percent"
        fields = { job = "JobId", sheet = "SheetNo", time = "Epoch", strip = "Bar", spectra = "Data[*].Refl",
                   start_nm = 380, step_nm = 10, ok = "Kind == 'OK'", measurement = "Cond" }""",
}


def input_table(shape, press="press1", topic=None):
    """TOML has no line break within an inline table."""
    table = INPUTS[shape].replace(",\n", ",")
    topic = topic or f"hall/{press}/{shape}"
    return f'[[presses.{press}.inputs]]\ntopic = "{topic}"\n{table}\n'


def _name(inks):
    if len(inks) == 1:
        [(ink, tone)] = inks.items()
        return ink if tone == 100 else f"{_WORDS[ink]} {tone}"
    return "+".join(f"{ink}{tone}" for ink, tone in inks.items()) or "paper"


def as_gateway_sends(shape, sheet):
    """The messages of one sheet."""
    rows = list(zip(sheet.strip.patches, sheet.values.tolist(), strict=True))
    time = exact_timestamp(sheet.time)
    if shape == "nested":
        readings = [{"label": _name(patch.inks), "key": str(patch.zone), "r": row} for patch, row in rows]
        bar = {"nm": [380, 10], "readings": readings}
        return [
            {
                "order": {"no": sheet.job},
                "count": str(sheet.number),
                "ts": time,
                "signed": sheet.ok,
                "bar": bar,
            }
        ]
    if shape == "patches":
        labels = {"j": sheet.job, "n": sheet.number, "t": time, "ok": int(sheet.ok)}
        return [labels | {"patch": _name(patch.inks), "z": patch.zone, "r": row} for patch, row in rows]
    return [
        {
            "JobId": sheet.job,
            "SheetNo": float(sheet.number),
            "Epoch": round(sheet.time * 1000),
            "Kind": "OK" if sheet.ok else "RUN",
            "Cond": "m1",
            "Bar": [{"zone": patch.zone, "inks": patch.inks} for patch, _ in rows],
            "Data": [{"Refl": [f"{100 * value:.4f}" for value in row]} for _, row in rows],
        }
    ]


class ModbusDevice:
    """pymodbus's own server. `writes` has every value that each coil was given."""

    def __init__(self):
        self.port, self.writes = free_port(), defaultdict(list)
        self.url = f"modbus://127.0.0.1:{self.port}"
        self._loop = asyncio.new_event_loop()

    def __enter__(self):
        threading.Thread(target=self._loop.run_forever, daemon=True).start()
        return self.start()

    def __exit__(self, *_):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)

    def start(self):
        async def serve():
            bits = [[SimData(0, count=32, values=False, datatype=DataType.BITS)] for _ in range(2)]
            words = [[SimData(0, count=64, datatype=DataType.REGISTERS)] for _ in range(2)]
            device = SimDevice(1, (*bits, *words))
            self._server = ModbusTcpServer(device, address=("127.0.0.1", self.port), trace_pdu=self._note)
            await self._server.serve_forever(background=True)

        self._run(serve())
        return self

    def stop(self):
        self._run(self._server.shutdown())

    def hold(self, address, *values):
        self._run(self._server.async_setValues(1, 16, address, list(values)))

    def lit(self, *coils):
        return {coil for coil in coils if self.writes[coil][-1:] == [True]}

    def rises(self, coil):
        values = [False, *self.writes[coil]]
        return sum(after and not before for before, after in pairwise(values))

    def _note(self, sending, pdu):
        if not sending and pdu.function_code == 5:
            self.writes[pdu.address].append(bool(pdu.bits[0]))
        return pdu

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(30)


class _Served:
    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.server.shutdown()
        self.server.server_close()

    def wait(self, count):
        wait_for(lambda: len(self.taken) >= count, f"{count} notices")
        return self.taken


class WebHook(_Served):
    """It answers with `status`, and keeps what it has taken."""

    def __init__(self):
        hook, self.taken, self.tries, self.status = self, [], 0, 200

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"])), hook.status
                hook.taken += [json.loads(body)] if status == 200 else []
                hook.tries += 1
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self.server.server_port}"


class MailServer(_Served):
    """As much of RFC 5321 as one client needs."""

    def __init__(self):
        taken = self.taken = []

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                self.wfile.write(b"220 test\r\n")
                for line in self.rfile:
                    if line.upper().startswith(b"DATA"):
                        self.wfile.write(b"354 go on\r\n")
                        mail = b"".join(iter(self.rfile.readline, b".\r\n"))
                        taken.append(message_from_bytes(mail, policy=policy.default))
                    self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")

        self.server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self.server.server_address[1]}"
