"""A server of a benchmark's own."""

import contextlib
import http.client
import os
import re
import signal
import subprocess
from pathlib import Path

HMCD = os.environ["HMCD_PROGRAM"]


class Server:
    def __init__(self, state: str) -> None:
        self.state = state
        # The benchmarks' endless jobs would fill any disk, were they not cancelled.
        Path(state, "hmcd.toml").write_text('limits.job-storage = "unlimited"')
        self.start()

    def start(self) -> None:
        command = [HMCD, "--state", self.state, "--http", "127.0.0.1:0", "--no-auth"]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        )
        assert self.process.stdout is not None
        self.address = self.process.stdout.readline().split("=")[1].strip()

    def stop(self) -> None:
        self.process.send_signal(signal.SIGTERM)
        self.process.wait()

    def call(self, path: str, body: bytes | None = None) -> bytes:
        with contextlib.closing(http.client.HTTPConnection(self.address)) as connection:
            connection.request("GET" if body is None else "POST", path, body)
            response = connection.getresponse()
            assert response.status < 300, response.read()
            return response.read()

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
