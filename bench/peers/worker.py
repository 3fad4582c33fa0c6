"""Runs one sampler on one case, in a process of its own with empty compile caches."""

import importlib
import os
import pickle
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from peers.task import Run, Runner, Task, UnsupportedError

# Each is run by the module run_NAME, in each of its modes. The report takes the best mode.
SAMPLERS = {
    "hmcd": ["default"],
    "nutpie": ["diagonal", "low-rank"],
    "NumPyro": ["diagonal", "dense"],
    "rstanarm": ["default"],
}


class FailedError(Exception):
    """The worker ended without an outcome."""


@dataclass(frozen=True)
class Outcome:
    runs: list[Run]  # Of the seeds 1, 2 and so on.
    first_result_seconds: float
    versions: dict[str, str]
    other_prior: str


def run_in_worker(sampler: str, task: Task, log: Path) -> Outcome:
    """Raises UnsupportedError or FailedError. All that the sampler prints goes to `log`."""
    with log.open("w") as output:
        worker = subprocess.run(
            [sys.executable, "-P", "-c", "from peers.worker import serve; serve()"],
            input=pickle.dumps((sampler, task, time.monotonic())),
            stdout=output,
            stderr=output,
            env=_environment(task.scratch),
            check=False,
        )
    if worker.returncode != 0:
        raise FailedError(f"exit status {worker.returncode}; see {log.parent.name}/{log.name}")
    outcome: Outcome | UnsupportedError = pickle.loads((task.scratch / "outcome").read_bytes())
    if isinstance(outcome, UnsupportedError):
        raise outcome
    return outcome


def serve() -> None:
    """The worker's side of run_in_worker."""
    sampler, task, started = pickle.load(sys.stdin.buffer)
    outcome: Outcome | UnsupportedError
    try:
        runner = importlib.import_module(f"peers.run_{sampler.lower()}").prepare(task)
        outcome = _run_seeds(runner, task.seeds, started)
    except UnsupportedError as error:
        outcome = error
    (task.scratch / "outcome").write_bytes(pickle.dumps(outcome))


def _run_seeds(runner: Runner, seeds: int, started: float) -> Outcome:
    runs = [runner.run(1)]
    first_result = runner.first_result() if runner.first_result else time.monotonic() - started
    if runs[0].seconds < 10:
        # The first call of compiled code still loads and allocates, which shows in a short run.
        runs = [runner.run(1)]
    elif runs[0].seconds >= 60:
        seeds = min(seeds, 3 if runs[0].seconds < 300 else 1)
    runs += [runner.run(seed) for seed in range(2, seeds + 1)]
    return Outcome(runs, first_result, runner.versions(), runner.other_prior)


def _environment(scratch: Path) -> dict[str, str]:
    # These would hold OpenBLAS to another processor's kernels, send hmc to another server, or give
    # JAX a warm cache.
    unset = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "HMCD_SERVER", "JAX_COMPILATION_CACHE_DIR")
    return {name: value for name, value in os.environ.items() if name not in unset} | {
        "PYTHONPATH": str(Path(__file__).resolve().parents[1]),
        # The chains already fill the cores.
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "MKL_NUM_THREADS": "1",
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
        "PYTENSOR_FLAGS": f"base_compiledir={scratch / 'pytensor'}",
    }
