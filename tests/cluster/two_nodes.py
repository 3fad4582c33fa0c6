"""A real Slurm of two nodes, on loopback."""

import contextlib
import getpass
import os
import shlex
import shutil
import signal
import socket
import subprocess
import time
from pathlib import Path

from support import run, wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost({address})
SlurmctldPort={ports[0]}
SlurmUser={user}
SlurmdUser={user}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.sock
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=2
MessageTimeout=5
NodeName=DEFAULT CPUs=2 RealMemory=4000
NodeName=n1 NodeHostname=localhost NodeAddr={address} Port={ports[1]}
NodeName=n2 NodeHostname=localhost NodeAddr={address} Port={ports[2]}
PartitionName=main Nodes=n1,n2 Default=YES State=UP
PartitionName=closed Nodes=n1,n2 State=DOWN
"""


def free_ports(count):
    with contextlib.ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [one.getsockname()[1] for one in held]


def daemon(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")


class Slurm:
    """Whoever has its `environment` reaches it, through commands that log their arguments."""

    def __init__(self, folder):
        self.folder, self.daemons = folder, {}
        self.conf = folder / "slurm.conf"
        # The daemons listen only where the machine's name leads, which on Debian is loopback.
        address = socket.gethostbyname(socket.gethostname())
        ports = free_ports(3)
        self.conf.write_text(
            CONFIGURATION.format(
                folder=folder, address=address, ports=ports, user=getpass.getuser()
            )
        )
        self.commands = folder / "commands.log"
        self.real = {name: shutil.which(name) for name in ("sbatch", "squeue", "scancel")}
        (folder / "bin").mkdir()
        for name, path in self.real.items():
            record = f'echo {name} "$@" >>{shlex.quote(str(self.commands))}'
            stall = f"while test -e {shlex.quote(str(folder))}/{name}.stall; do sleep 0.1; done"
            (folder / "bin" / name).write_text(f'#!/bin/sh\n{record}\n{stall}\nexec {path} "$@"\n')
            (folder / "bin" / name).chmod(0o755)
        self.environment = {
            "SLURM_CONF": str(self.conf),
            "PATH": f"{folder}/bin:{os.environ['PATH']}",
        }

    def start(self):
        folder = self.folder
        run(daemon("mungekey"), "--create", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        self.launch("munged", "--foreground", "--force", f"--socket={folder}/munge.sock", *files)
        wait_for((folder / "munge.sock").exists)
        self.launch("slurmctld", "-D")
        for node in ("n1", "n2"):
            self.launch("slurmd", "-D", "-N", node)
        sinfo = ["sinfo", "--noheader", "--partition=main", "--Node", "--format=%T"]
        while subprocess.run(sinfo, capture_output=True).stdout.split() != [b"idle", b"idle"]:
            for name, process in self.daemons.items():
                assert process.poll() is None, (folder / f"{name}.out").read_text()
            time.sleep(0.1)

    def launch(self, program, *arguments):
        name = arguments[-1] if program == "slurmd" else program
        with (self.folder / f"{name}.out").open("a") as log:
            command = [daemon(program), *arguments]
            self.daemons[name] = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder)

    def halt(self, name):
        process = self.daemons.pop(name)
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()

    def stop(self):
        for name in reversed(list(self.daemons)):
            self.halt(name)

    def queue(self):
        """Each task's state, by its id."""
        listed = run(self.real["squeue"], "--noheader", "--array", "--format=%i %T")
        return dict(map(str.split, listed.splitlines()))

    def await_queue(self, condition):
        while not condition(queue := self.queue()):
            time.sleep(0.1)
        return queue

    def await_empty(self):
        self.await_queue(lambda queue: not queue)

    def scancel(self, *arguments):
        run(self.real["scancel"], *arguments)

    def clear(self):
        for process in self.workers().values():
            with contextlib.suppress(ProcessLookupError):
                os.kill(process, signal.SIGCONT)
        self.scancel("--me")
        self.await_empty()
        self.commands.write_text("")

    @contextlib.contextmanager
    def stalled_sbatch(self):
        """As when the controller's queue is full."""
        (self.folder / "sbatch.stall").touch()
        try:
            yield
        finally:
            (self.folder / "sbatch.stall").unlink()

    def calls(self, command):
        return [line for line in self.commands.read_text().splitlines() if line.startswith(command)]

    def is_running(self, command):
        """Whether a server's call of the command has yet to reach Slurm's own program."""
        wrapper = bytes(self.folder / "bin" / command)
        for path in Path("/proc").glob("[0-9]*/cmdline"):
            with contextlib.suppress(OSError):
                if wrapper in path.read_bytes():
                    return True
        return False

    def script(self, task):
        return run("scontrol", "write", "batch_script", task, "-")

    def workers(self):
        """The process of each of this cluster's workers, by its task."""
        found = {}
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if (folder / "cmdline").read_bytes().endswith(b"\0worker\0--slurm\0"):
                    entries = (folder / "environ").read_text().split("\0")
                    of = dict(entry.partition("=")[::2] for entry in entries)
                    if of.get("SLURM_CONF") == str(self.conf):
                        task = f"{of['SLURM_ARRAY_JOB_ID']}_{of['SLURM_ARRAY_TASK_ID']}"
                        found[task] = int(folder.name)
        return found
