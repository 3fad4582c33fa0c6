"""The server of a state directory, which a client starts when none runs."""

import contextlib
import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import threading
import weakref
from io import FileIO
from pathlib import Path

from hmcd._backoff import Backoff
from hmcd._errors import InputError, UnavailableError

_READY_SECONDS = 60
# How long a server that is leaving may take to save its checkpoints.
_DEPARTURE_SECONDS = 4
# What hmcd exits with while another still holds the directory.
_DIRECTORY_HELD = 1
_LOG_LINES_SHOWN = 10

_USE_A_LAB = 'use a lab\'s server: hmcd.connect("HOST:PORT", token=...), or set HMCD_SERVER'
_HOW_TO_GET_ONE = f"""no server is running, and the program hmcd is not on PATH. Do one of these:
  - in a checkout of hmcd, run `./run package` and install the .deb in build/package
  - there, run `./run build`, and put build/bin on PATH or set HMCD_PROGRAM to build/bin/hmcd
  - {_USE_A_LAB}"""


class EmbeddedServer:
    def __init__(self, state: Path | None, program: Path | None) -> None:
        if sys.platform != "linux":
            raise UnavailableError(f"the server runs only on Linux, so {_USE_A_LAB}")
        self._folder = (state or _default_folder()).absolute()
        self._program = program
        self._descriptor = self._open_folder()
        weakref.finalize(self, os.close, self._descriptor)
        # This name fits a socket's address, however long or odd the folder's path is.
        self.socket_path = f"/proc/self/fd/{self._descriptor}/hmcd.sock"
        self.log = self._folder / "hmcd.log"

    def listener(self) -> int | None:
        """The id of the process that listens on the socket."""
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(self.socket_path) != 0:
                return None
            peer = probe.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
        return int(struct.unpack("3i", peer)[0])

    def ensure_running(self) -> None:
        import fcntl  # Windows has none, and can still reach a lab's server.

        if self.listener() is not None:
            return
        # The folder may have been removed since it was opened.
        reopened = self._open_folder()
        os.dup2(reopened, self._descriptor, inheritable=False)
        os.close(reopened)
        with self._append_to("start.lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if self.listener() is None:
                self._start(self._find_program())

    def is_outdated(self, process: int, version: str) -> bool:
        """Whether the program that would be started has another version than the one running."""
        try:
            program = self._find_program()
            with contextlib.suppress(OSError):
                if program.samefile(f"/proc/{process}/exe"):
                    return False
            said = subprocess.run([program, "--version"], capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            return False
        return version.encode() not in said.split()

    def await_departure(self, process: int) -> None:
        backoff = Backoff(_DEPARTURE_SECONDS)
        while self.listener() == process and backoff.wait():
            pass

    def _open_folder(self) -> int:
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            return os.open(self._folder, os.O_PATH | os.O_DIRECTORY)
        except OSError as error:
            message = f"cannot use {self._folder} as the state directory: {error.strerror}"
            raise InputError(message) from None

    def _append_to(self, name: str) -> FileIO:
        path = self._folder / name
        try:
            return FileIO(path, "a", opener=lambda file, flags: os.open(file, flags, 0o600))
        except OSError as error:
            raise UnavailableError(
                f"cannot write {path}: {error.strerror}; set HMCD_STATE to a folder of your own"
            ) from None

    def _find_program(self) -> Path:
        if named := self._program or os.environ.get("HMCD_PROGRAM"):
            if not (Path(named).is_file() and os.access(named, os.X_OK)):
                raise InputError(f"the server program {named} is not an executable file")
            return Path(named).absolute()
        found = shutil.which("hmcd", path=Path(sys.executable).parent) or shutil.which("hmcd")
        if not found:
            raise UnavailableError(_HOW_TO_GET_ONE)
        return Path(found).absolute()

    def _start(self, program: Path) -> None:
        backoff = Backoff(_DEPARTURE_SECONDS)
        # Whoever holds the directory is leaving, or is a server that someone is starting by hand.
        while self.listener() is None:
            with self._append_to(self.log.name) as log:
                offset = log.tell()
                status = _launch([program, "--state", self._folder, "--embedded"], log)
            if status is None:
                return
            if status != _DIRECTORY_HELD or not backoff.wait():
                fate = f"exited with status {status}" if status >= 0 else f"got signal {-status}"
                raise UnavailableError(
                    f"the server did not start: {program} {fate}; {self._log_ending(offset)}"
                )

    def _log_ending(self, offset: int) -> str:
        with self.log.open("rb") as log:
            log.seek(offset)
            lines = log.read().decode(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        if not lines:
            return f"it wrote nothing to {self.log}"
        return "\n  ".join([f"{self.log} ends:", *lines])


def _default_folder() -> Path:
    if state := os.environ.get("HMCD_STATE"):
        return Path(state)
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "hmcd"


def _launch(command: list[str | Path], log: FileIO) -> int | None:
    """Starts a server in a session of its own. Returns None when it is ready, else its status."""
    try:
        # With no preexec_fn this is a vfork, which runs none of gRPC's handlers for a fork.
        process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            cwd="/",
            start_new_session=True,
        )
    except OSError as error:
        raise UnavailableError(f"cannot run {command[0]}: {error.strerror}") from None
    # A program that outlives the server would otherwise be left with a zombie.
    threading.Thread(target=process.wait, name="hmcd reaper", daemon=True).start()
    assert process.stdout is not None
    with process.stdout as output:
        watcher = select.poll()
        watcher.register(output, select.POLLIN)
        while watcher.poll(1000 * _READY_SECONDS):
            line = output.readline()
            if line.startswith(b"hmcd ready"):
                return None
            if not line:
                return process.wait()
    raise UnavailableError(f"{command[0]} is not ready after {_READY_SECONDS} seconds")
