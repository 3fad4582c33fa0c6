"""Reading large files, beside pandas; and refusing those that are too large."""

import contextlib
import gzip
import json
import statistics
import string
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from servers import HMCD, Server

RUNS = 5
MEGABYTES = [50, 500]
COLUMNS = ["y", *(f"x{i}" for i in range(1, 8)), "count", "site"]
USED = ["y", "x1", "x2", "count"]
BLOCK_ROWS = 100_000


def write_table(path: Path, megabytes: int) -> int:
    """Returns its rows."""
    random = np.random.default_rng(1)
    block = pd.DataFrame(random.normal(size=(BLOCK_ROWS, 8)).round(6), columns=COLUMNS[:8])
    block["count"] = random.poisson(20, BLOCK_ROWS)
    block["site"] = random.choice([f"site {i}" for i in range(50)], BLOCK_ROWS)
    text = block.to_csv(header=False, index=False).encode()
    rows = megabytes * 10**6 * BLOCK_ROWS // len(text)
    with path.open("wb") as file:
        file.write(",".join(COLUMNS).encode() + b"\n")
        for _ in range(rows // BLOCK_ROWS):
            file.write(text)
        file.writelines(text.splitlines(keepends=True)[: rows % BLOCK_ROWS])
    return rows


@contextlib.contextmanager
def new_server() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as state:
        server = Server(state)
        try:
            yield server
        finally:
            server.stop()


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def hmc(server: Server, *arguments: object) -> subprocess.CompletedProcess[str]:
    target = f"unix:{server.state}/hmcd.sock"
    command = [Path(HMCD).with_name("hmc"), "--server", target, *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True)


def read_all(path: Path) -> tuple[float, int]:
    """Seconds and memory to read every column of a file that the server has."""
    with new_server() as server:
        data = json.loads(server.call("/v1/data", path.read_bytes()))["data_hash"]
        idle = server.peak_bytes()
        took = seconds(lambda: server.call(f"/v1/data/{data}"))
        return took, server.peak_bytes() - idle


def plan_fit(path: Path) -> tuple[float, int]:
    """The same for a whole command: it uploads, stores, reads and builds the design."""
    with new_server() as server:
        idle = server.peak_bytes()
        formula = f"{USED[0]} ~ {' + '.join(USED[1:])}"
        took = seconds(lambda: hmc(server, "fit", path, formula, "--dry-run").check_returncode())
        return took, server.peak_bytes() - idle


def compare(folder: Path) -> None:
    """The sizes and the readers take turns, as the machine's speed may drift."""
    rows = {size: write_table(folder / f"{size}.csv", size) for size in MEGABYTES}
    for title, work, columns, row_bytes in (
        ("all 10 columns", read_all, COLUMNS, 9 * 8 + 4),
        ("hmc fit --dry-run, 4", plan_fit, USED, 4 * 8),
    ):
        runs: dict[int, list[tuple[float, float, float]]] = {size: [] for size in MEGABYTES}
        for size in MEGABYTES * RUNS:
            path = folder / f"{size}.csv"
            runs[size].append((*work(path), seconds(partial(pd.read_csv, path, usecols=columns))))
        for size in MEGABYTES:
            ours, peak, theirs = map(statistics.median, zip(*runs[size], strict=True))
            print(
                f"{size:4} MB  {title:21} {ours:6.2f} s {theirs:6.2f} s {theirs / ours:6.2f}×"
                f" {peak / 1e6:7.0f} MB {peak / (rows[size] * row_bytes):6.2f}×"
            )


def refuse(path: Path) -> None:
    rows = gzip.compress(b"1,2\n" * (1 << 22))
    ids = "y,id\n" + "".join(f"{i % 7},p{i}\n" for i in range(10**6))
    letters = " + ".join(string.ascii_lowercase)
    for title, content, size, formula in (
        ("a file of 3 GiB", b"", 3 << 30, "y ~ x"),
        ("a gzip of 16 GB of rows", gzip.compress(b"y,x\n") + rows * 1000, 0, "y ~ x"),
        ("a gzip of 16 GB of zeros", gzip.compress(bytes(1 << 24)) * 1000, 0, "y ~ x"),
        ("a million levels", ids.encode(), 0, "y ~ id"),
        ("100 MB in one row", b"y," * 50_000_000, 0, "y ~ 1"),
        ("(a + … + z)^26", b"y,a\n1,2\n", 0, f"y ~ ({letters})^26"),
    ):
        with path.open("wb") as file:
            file.write(content)
            file.truncate(size or len(content))
        with new_server() as server:
            start = time.perf_counter()
            done = hmc(server, "fit", path, formula)
            took = time.perf_counter() - start
            assert done.returncode == 2 and "limit" in done.stderr, done.stderr
            print(f"{title:26} {took:6.2f} s {server.peak_bytes() / 1e6:7.0f} MB")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(
            f"Medians of {RUNS}. Memory is the server's growth, and its ratio to the columns used."
        )
        print("   file  columns                   hmcd   pandas   ratio     memory   ratio")
        compare(Path(folder))
        print("\nThe time to a refusal, and the server's peak memory")
        refuse(Path(folder, "data.csv"))


if __name__ == "__main__":
    main()
