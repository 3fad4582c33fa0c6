"""One run of each sampler at its defaults, from the request until the client has the draws."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import nutpie
import pandas as pd
from nutpie.compile_stan import CompiledStanModel

from brms.cases import Case
from brms.programs import Program
from peers.cases import EXAMPLES
from peers.run_hmcd import read_peak_bytes
from peers.task import CHAINS, DRAWS, Run

CORES = 2

# A server in use has started its threads and opened its store. These fits bring a new one to that
# state, with data that no case has.
WARMING = [
    Case("mixed", EXAMPLES / "gopher.csv", "shells ~ prev + (1 | Site)", "poisson"),
    Case("linear", EXAMPLES / "stackloss.csv", "stack.loss ~ Air.Flow", "gaussian"),
]


def run_hmcd(programs: Path, case: Case, seed: int) -> Run:
    """On a new server with durable storage. The time includes the upload and the summary."""
    # Beside the programs, since /tmp may be in memory, where a durable write costs nothing.
    with (
        TemporaryDirectory(prefix="brms-", dir=programs.parent) as state,
        subprocess.Popen(
            [programs / "hmcd", "--state", state], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as hmcd,
    ):
        try:
            if not (hmcd.stdout and hmcd.stdout.readline().startswith(b"hmcd ready")):
                raise RuntimeError("hmcd did not start")
            draws_file = Path(state, "draws.bin")
            for fit in [*WARMING, case]:
                spec = json.dumps(_job_spec(fit, seed))
                command = [programs / "request_bench", state, spec, fit.csv, draws_file]
                reply = json.loads(subprocess.check_output(list(map(str, command))))
            peak_bytes = read_peak_bytes(hmcd.pid)
            values = np.fromfile(draws_file).reshape(-1, CHAINS, DRAWS)
        finally:
            hmcd.terminate()
    draws = dict(zip(reply["names"], values, strict=True))
    return Run(draws, reply["seconds"], reply["divergences"], reply["gradients"], peak_bytes)


def _job_spec(case: Case, seed: int) -> dict[str, Any]:
    priors = [prior.split("=", 1) for prior in case.priors]
    return {
        "regression": {
            "formula": case.formula,
            "familyName": case.family,
            "links": {"mu": case.link} if case.link else {},
            "priorSet": "PRIOR_SET_BRMS",
            "priors": [{"target": target, "distribution": text} for target, text in priors],
        },
        "sampling": {"chains": CHAINS, "draws": DRAWS, "seed": seed},
    }


def run_stan(program: Program, seed: int) -> Run:
    """A process for each chain, as brms runs CmdStan. Only the columns in use are read back."""

    def run_chain(chain: int) -> pd.DataFrame:
        output = program.data.with_name(f"chain{chain}.csv")
        command = [str(program.executable), f"id={chain}", "sample", f"num_samples={DRAWS}"]
        command += ["random", f"seed={seed}", "data", f"file={program.data}"]
        command += ["output", f"file={output}", "refresh=0"]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        if "Initialization failed" in process.stderr:
            # All its random starts had no density. This is the remedy that brms suggests.
            process = subprocess.run(
                [*command, "init=0"], capture_output=True, text=True, check=False
            )
        if process.returncode != 0:
            raise RuntimeError(f"CmdStan: {' '.join(process.stderr.splitlines()[-2:])}")
        columns = [*program.names, "divergent__", "n_leapfrog__"]
        return pd.read_csv(output, comment="#", usecols=columns, dtype=float)

    start = time.perf_counter()
    with ThreadPoolExecutor(CORES) as pool:
        chains = list(pool.map(run_chain, range(1, CHAINS + 1)))
    seconds = time.perf_counter() - start
    found = {column: np.array([chain[column] for chain in chains]) for column in chains[0]}
    return Run(
        {name: found[column] for column, name in program.names.items()},
        seconds,
        divergences=int(found["divergent__"].sum()),
        gradients=int(found["n_leapfrog__"].sum()),
    )


def run_nutpie(program: Program, seed: int) -> Run:
    """nutpie can panic at a bad gradient. Such a run doesn't count, and another seed is tried."""
    for attempt in (seed, seed + 1000, seed + 2000):
        try:
            return _sample_with_nutpie(program, attempt)
        except BaseException as error:
            # Its class is no Exception, and can't be imported.
            if type(error).__name__ != "PanicException":
                raise
            print(f"nutpie panicked at seed {attempt}", file=sys.stderr)
    raise RuntimeError("nutpie panicked at three seeds")


def _sample_with_nutpie(program: Program, seed: int) -> Run:
    """Loading the library and the data, and converting the trace for ArviZ, are not timed."""
    # nutpie.compile_stan_model ends with this, after it has compiled the program again.
    library = nutpie._lib.StanLibrary(str(program.library))
    model = CompiledStanModel(
        code="", library=library, dims={}, _coords={}, model=None, data=None
    ).with_data(**json.loads(program.data.read_text()))
    options = {"chains": CHAINS, "cores": CORES, "progress_bar": False, "save_warmup": False}
    # The first call of compiled code still loads and allocates, which shows in a short run.
    nutpie.sample(model, tune=20, draws=1, maxdepth=1, seed=0, return_raw_trace=True, **options)

    start = time.perf_counter()
    sampler = nutpie.sample(model, draws=DRAWS, seed=seed, blocking=False, **options)
    sampler._sampler.wait(None)
    seconds = time.perf_counter() - start
    trace = sampler.wait()
    draws = {}
    for column, name in program.names.items():
        variable, *indices = column.split(".")
        draws[name] = trace.posterior[variable].to_numpy()[:, :, *(int(i) - 1 for i in indices)]
    return Run(
        draws,
        seconds,
        divergences=int(trace.sample_stats["diverging"].sum()),
        gradients=int(trace.sample_stats["n_steps"].sum()),
    )
