"""hmcd with its default settings. Each seed gets a new server, which has never seen the data."""

import json
import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from peers.cases import Case
from peers.task import CHAINS, Run, Runner, Task

# A server in use has started its threads and opened its store. These fits bring a new one to that
# state, with data that no case has.
WARMING = [
    Case("mixed", "cbpp.csv", "cbind(incidence, size - incidence) ~ (1 | herd)", "binomial"),
    Case("linear", "cbpp.csv", "size ~ period", "gaussian"),
]


def prepare(task: Task) -> Runner:
    versions: dict[str, str] = {}
    draws_file = task.scratch / "draws"

    def request(state: str, case: Case, csv: Path, seed: int) -> Any:
        spec = {
            "regression": {
                "formula": case.formula,
                "family": f"FAMILY_{case.family.upper()}",
                "priorSet": "PRIOR_SET_SCALED",
                "levels": {column: {"levels": order} for column, order in case.levels.items()},
            },
            "sampling": {"chains": CHAINS, "draws": task.draws, "seed": seed},
        }
        program = task.programs / "request_bench"
        reply = subprocess.check_output([program, state, json.dumps(spec), csv, draws_file])
        return json.loads(reply)

    def run(seed: int) -> Run:
        with _server(task) as (state, pid):
            for case in WARMING:
                request(state, case, case.csv(task.scratch), seed)
            reply = request(state, task.case, task.csv, seed)
            peak_bytes = read_peak_bytes(pid)
        versions["hmcd"] = f"{reply['version']} ({reply['vector_target']})"
        values = np.fromfile(draws_file).reshape(-1, CHAINS, task.draws)
        draws = dict(zip(reply["names"], values, strict=True))
        return Run(draws, reply["seconds"], reply["divergences"], reply["gradients"], peak_bytes)

    return Runner(run, lambda: versions, lambda: _first_result(task))


@contextmanager
def _server(task: Task) -> Iterator[tuple[str, int]]:
    """Yields the state directory and the process id of a server that is ready."""
    with (
        TemporaryDirectory(dir=task.scratch) as state,
        subprocess.Popen(
            [task.programs / "hmcd", "--state", state], stdout=subprocess.PIPE
        ) as hmcd,
    ):
        try:
            if not (hmcd.stdout and hmcd.stdout.readline().startswith(b"hmcd ready")):
                raise RuntimeError("hmcd did not start")
            yield state, hmcd.pid
        finally:
            hmcd.terminate()


def read_peak_bytes(pid: int) -> int:
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(kibibytes)


def _first_result(task: Task) -> float:
    """The seconds of an `hmc fit` that has to start its server."""
    case = task.case
    command = [str(task.programs / "hmc"), "fit", str(task.csv), case.formula]
    command += ["--family", case.family, "--draws", str(task.draws), "--seed", "1"]
    command += ["--priors", "scaled"]
    for column, order in case.levels.items():
        command += ["--levels", f"{column}={','.join(order)}"]
    with TemporaryDirectory(dir=task.scratch) as state:
        try:
            start = time.perf_counter()
            subprocess.run(command, env=os.environ | {"HMCD_STATE": state}, check=True)
            return time.perf_counter() - start
        finally:
            subprocess.run([task.programs / "hmcd", "stop", "--state", state], check=False)
