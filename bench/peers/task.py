"""What a runner is given, and what it gives back."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from peers.cases import Case

CHAINS = 4
DRAWS = 1000
CORES = min(CHAINS, len(os.sched_getaffinity(0)))

Array = NDArray[np.float64]
# By hmcd's names and on the natural scale, each of the shape (chains, draws).
Draws = dict[str, Array]


class UnsupportedError(Exception):
    """The sampler has no such model."""


@dataclass(frozen=True)
class Task:
    case: Case
    csv: Path
    mode: str
    draws: int
    seeds: int
    # Where hmcd, hmc and request_bench are.
    programs: Path
    # An empty folder on the disk of the build.
    scratch: Path


@dataclass(frozen=True)
class Run:
    draws: Draws
    seconds: float
    divergences: int
    # After warm-up.
    gradients: int
    peak_bytes: int | None = None


@dataclass(frozen=True)
class Runner:
    """A sampler that is ready for one case."""

    # From a seed.
    run: Callable[[int], Run]
    versions: Callable[[], dict[str, str]]
    # The seconds from a cold start to a result, for a sampler that is a program of its own. It is
    # called after the first run. Without it, the time is that of the worker up to then.
    first_result: Callable[[], float] | None = None
    # Where the priors are not hmcd's.
    other_prior: str = ""
