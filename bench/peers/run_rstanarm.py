"""rstanarm, by way of rstanarm.R, with a new R process for each seed."""

import json
import subprocess
import time
from pathlib import Path

import numpy as np

from peers import design as priors
from peers.design import read_design
from peers.task import CHAINS, CORES, Run, Runner, Task, UnsupportedError

SCRIPT = Path(__file__).with_name("rstanarm.R")


def prepare(task: Task) -> Runner:
    case = task.case
    if case.family == "student":
        raise UnsupportedError("no Student-t family")
    design = read_design(case, task.csv)
    # rstanarm centres the predictors itself, and like hmcd puts the intercept's prior there.
    request = {
        "csv": str(task.csv),
        "formula": case.formula,
        "family": case.family,
        "levels": case.levels,
        "slopes": design.names[1:],
        "slope_scales": list(priors.PRIOR_SCALE * design.y_scale / design.x_scales[1:]),
        "intercept_mean": design.y_centre + design.prior_means[0],
        "intercept_scale": priors.PRIOR_SCALE * design.y_scale,
        "sigma_rate": priors.SIGMA_RATE / design.y_scale,
        "chains": CHAINS,
        "cores": CORES,
        "draws": task.draws,
    }
    draws_file, reply_file = task.scratch / "draws", task.scratch / "reply.json"
    versions: dict[str, str] = {}
    waits: list[float] = []

    def run(seed: int) -> Run:
        text = json.dumps(request | {"seed": seed})
        start = time.time()
        subprocess.run(["Rscript", "--vanilla", SCRIPT, text, draws_file, reply_file], check=True)
        reply = json.loads(reply_file.read_text())
        waits.append(reply["fitted_at"] - start)
        versions.update(reply["versions"])
        values = np.fromfile(draws_file).reshape(-1, CHAINS, task.draws)
        # Stan's own clocks, as if the cores shared the chains perfectly. The wall time would add
        # R's forking and its work on the draws.
        seconds = max(sum(reply["chain_seconds"]) / CORES, *reply["chain_seconds"])
        draws = dict(zip(reply["names"], values, strict=True))
        return Run(draws, seconds, reply["divergences"], reply["gradients"])

    defaults = ["decov() for group terms"] if design.groups else []
    if case.family == "negbinomial":
        defaults.append("exponential(1) for shape")
    return Runner(run, lambda: versions, lambda: waits[0], " and ".join(defaults))
