"""The wiring of the daemon, and its life under systemd: start, warm-up, reload and stop."""
