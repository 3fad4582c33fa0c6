"""Times the round trip of a trivial Python density, to a server of its own and back."""

import os
import statistics
import subprocess
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

import hmcd
from hmcd._density import Density

DIMENSION = 10
RUNS = 5


def standard_normal(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    return -0.5 * float(x @ x), -x


def measure(client: hmcd.Client, chains: int, seed: int) -> tuple[float, float]:
    """Microseconds for each evaluation and for each round trip, over one whole call."""
    trips = evaluations = 0
    answer: Callable[[Density, bytes], Any] = Density.answer

    def counting(density: Density, positions: bytes) -> Any:
        nonlocal trips, evaluations
        trips += 1
        evaluations += len(positions) // (8 * DIMENSION)
        return answer(density, positions)

    with mock.patch.object(Density, "answer", counting):
        start = time.perf_counter()
        client.sample(
            standard_normal, init=np.zeros(DIMENSION), chains=chains, seed=seed, progress=False
        )
        microseconds = 1e6 * (time.perf_counter() - start)
    return microseconds / evaluations, microseconds / trips


def main() -> None:
    warnings.simplefilter("ignore", hmcd.FitWarning)
    point = np.ones(DIMENSION)
    own = min(timeit.repeat(lambda: standard_normal(point), number=10_000, repeat=RUNS)) * 100
    print(f"A standard normal of {DIMENSION} coordinates, in microseconds; medians of {RUNS} runs")
    print("chains  per evaluation  per round trip  the function alone")
    with tempfile.TemporaryDirectory() as state:
        client = hmcd.connect(state=state)
        try:
            for chains in (1, 4):
                runs = [measure(client, chains, seed) for seed in range(RUNS)]
                evaluation, trip = map(statistics.median, zip(*runs, strict=True))
                print(f"{chains:6}  {evaluation:14.1f}  {trip:14.1f}  {own:18.1f}")
        finally:
            stop = [os.environ["HMCD_PROGRAM"], "stop", "--state", state]
            subprocess.run(stop, check=True, capture_output=True)


if __name__ == "__main__":
    main()
