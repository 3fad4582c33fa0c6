"""Servers, data and densities that the tests share."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import hmcd

ROOT = Path(__file__).resolve().parents[2]
HMCD = Path(os.environ["HMCD_PROGRAM"])
WARPBREAKS = ROOT / "examples/data/warpbreaks.csv"
SLEEPSTUDY = ROOT / "examples/data/sleepstudy.csv"
EIGHT_SCHOOLS = ROOT / "examples/models/eight_schools.json"
BREAKS = "breaks ~ wool * tension"
SLEEP = "Reaction ~ Days + (Days | Subject)"
# Enough for the job to outlast any test, with few draws to store.
ENDLESS = {"draws": 100_000, "thin": 1000, "chains": 2, "seed": 1}


class Server:
    """An hmcd on a port of loopback."""

    def __init__(self, state, *options, log=None):
        self.state, self.options, self.address = state, options, "127.0.0.1:0"
        self.log = log
        self.start()

    def start(self):
        command = [HMCD, "--state", self.state, "--listen", self.address, *self.options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self.log, text=True)
        with self.process.stdout as output:
            self.ports = dict(re.findall(r"(\w+)=(\S+)", output.readline()))
        self.address = self.ports["grpc"]

    def kill(self):
        self.process.kill()
        self.process.wait()

    def token(self, user, *options):
        return run(HMCD, "token", "add", user, *options, "--state", self.state).strip()

    def connect(self, user="analyst", **options):
        return hmcd.connect(self.address, token=self.token(user), **options)


def run(*command, **options):
    """Returns its standard output."""
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def hmc(*arguments):
    return run(HMCD.with_name("hmc"), *map(str, arguments))


def hmc_json(*arguments):
    return json.loads(hmc(*arguments, "--json"))


def stop_server(state):
    subprocess.run([HMCD, "stop", "--state", state], capture_output=True)


def start_python(code):
    """Runs `code` in another process, which has imported hmcd and this module's names."""
    # A shell that runs the tests in the background leaves Ctrl-C ignored.
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    return subprocess.Popen(
        [sys.executable, "-c", f"{prelude}\nfrom support import *\n{code}"],
        cwd=Path(__file__).parent,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_for(condition):
    while not (value := condition()):
        time.sleep(0.01)
    return value


def job_with_draws(client, name):
    """Waits until every chain of the job of that name has a draw."""
    (job,) = wait_for(lambda: [job for job in client.jobs() if job.name == name])
    wait_for(lambda: min(job.status().draws, default=0) > 0)
    return job


def joined(blocks, chains):
    """The array of Draws that the blocks make up. Each draw must come once, and in order."""
    by_chain = [[] for _ in range(chains)]
    for block in blocks:
        assert block.first_draw == sum(map(len, by_chain[block.chain]))
        by_chain[block.chain].append(block.array)
    return np.array([np.concatenate(parts) for parts in by_chain])


def standard_normal(x):
    return -0.5 * x @ x, -x


def assert_mean(fit, name, expected):
    figures = fit.summary().row(name)
    assert abs(figures["mean"] - expected) < 4 * figures["mcse_mean"], (name, figures, expected)
