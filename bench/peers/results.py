"""The result of one sampler, in one mode, on one case; and the folder that keeps them."""

import json
import os
import platform
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from statistics import median

import numpy as np

from peers.measure import Diagnostics, Posterior, diagnose, pool
from peers.task import CHAINS, CORES, Run, Task, UnsupportedError
from peers.worker import FailedError, run_in_worker


@dataclass(frozen=True)
class Seed:
    seconds: float
    ess: float  # The lowest of all parameters.
    slowest_parameter: str
    max_rhat: float
    divergences: int
    gradients: int
    peak_bytes: int | None


def seeds_of(runs: Sequence[Run], diagnostics: Sequence[Diagnostics]) -> list[Seed]:
    return [
        Seed(
            seconds=run.seconds,
            ess=min(found.ess.values()),
            slowest_parameter=min(found.ess, key=found.ess.__getitem__),
            max_rhat=max(found.rhat.values()),
            divergences=run.divergences,
            gradients=run.gradients,
            peak_bytes=run.peak_bytes,
        )
        for run, found in zip(runs, diagnostics, strict=True)
    ]


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    gibibytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    processor = model[1] if model else platform.machine()
    return f"{processor}, {len(os.sched_getaffinity(0))} cores, {gibibytes:.0f} GiB"


@dataclass
class Result:
    case: str
    sampler: str
    mode: str
    draws: int
    chains: int = CHAINS
    chains_at_once: int = CORES
    measured_at: str = field(default_factory=lambda: f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}")
    machine: str = field(default_factory=describe_machine)
    versions: dict[str, str] = field(default_factory=dict)
    seeds: list[Seed] = field(default_factory=list)
    first_result_seconds: float = 0
    other_prior: str = ""
    # Why there are no seeds.
    unsupported: str = ""
    failure: str = ""

    @property
    def name(self) -> str:
        return f"{self.case}.{self.sampler}.{self.mode}"

    @property
    def speed(self) -> float:
        """Effective draws per second; zero if there is no run."""
        return self.median(lambda seed: seed.ess / seed.seconds) if self.seeds else 0

    def median(self, figure: Callable[[Seed], float]) -> float:
        return median(map(figure, self.seeds))


class Folder:
    """Holds each result's figures, posterior and log, in files named after it."""

    def __init__(self, path: Path, keep: bool) -> None:
        self._path = path
        if not keep:
            for pattern in ("*.*.*.json", "*.*.*.npz", "*.*.*.log"):
                for file in path.glob(pattern):
                    file.unlink()
        path.mkdir(parents=True, exist_ok=True)

    def measure(self, sampler: str, task: Task) -> Result:
        """Runs the task, and replaces any earlier result of it. A failure is a result too."""
        result = Result(task.case.name, sampler, task.mode, task.draws)
        try:
            outcome = run_in_worker(sampler, task, self._file(result, "log"))
            diagnostics = [diagnose(run.draws) for run in outcome.runs]
        except UnsupportedError as error:
            result.unsupported = str(error)
        except (FailedError, ValueError) as error:
            result.failure = str(error)
        else:
            result.versions = outcome.versions | {
                "ArviZ": version("arviz"),
                "Python": platform.python_version(),
            }
            result.first_result_seconds = outcome.first_result_seconds
            result.other_prior = outcome.other_prior
            result.seeds = seeds_of(outcome.runs, diagnostics)
            posterior = pool([run.draws for run in outcome.runs], diagnostics)
            np.savez(self._file(result, "npz"), **asdict(posterior))
        self._file(result, "json").write_text(json.dumps(asdict(result), indent=2) + "\n")
        return result

    def results(self) -> list[Result]:
        stored = [json.loads(file.read_text()) for file in sorted(self._path.glob("*.*.*.json"))]
        return [
            Result(**fields | {"seeds": [Seed(**seed) for seed in fields["seeds"]]})
            for fields in stored
        ]

    def posterior(self, result: Result) -> Posterior:
        with np.load(self._file(result, "npz")) as arrays:
            return Posterior(arrays["names"].tolist(), arrays["quantiles"], arrays["ess"])

    def _file(self, result: Result, extension: str) -> Path:
        return self._path / f"{result.name}.{extension}"
