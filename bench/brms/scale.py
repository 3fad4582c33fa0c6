"""Times hmcd alone on simulated data, at some number of rows and at ten times as many."""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from brms.cases import Case
from brms.samplers import run_hmcd
from peers.measure import diagnose
from peers.report import figure, markdown_table
from peers.task import CHAINS, DRAWS

ROWS = (10_000, 100_000)
GROUPS = 100
# By name: the formula and the family.
MODELS = {
    "ordinal": ("rating ~ x + z + (1 | g)", "cumulative"),
    "zero-inflated": ("count ~ x + z, zi ~ x", "zero_inflated_poisson"),
    "censored": ("time | cens(censored) ~ x + z", "weibull"),
    "beta": ("share ~ x + z, phi ~ x", "beta"),
    "smooth": ("wave ~ s(x) + z", "gaussian"),
    "multivariate": ("mvbind(y1, y2) ~ x + z", "gaussian"),
}


def simulate(rows: int) -> pd.DataFrame:
    """Has a response for each model, drawn from it."""
    random = np.random.default_rng(1)
    effects = random.normal(0, 0.7, GROUPS)
    g = random.integers(GROUPS, size=rows)
    x, z, error1, error2 = random.normal(size=(4, rows))
    eta = 0.5 * x - 0.3 * z
    latent = eta + effects[g] + random.logistic(size=rows)
    is_zero = random.logistic(size=rows) < -1 + 0.5 * x
    lifetime, follow_up = np.exp(eta) * random.weibull(1.5, rows), random.exponential(3, rows)
    mu, phi = 1 / (1 + np.exp(-eta)), np.exp(3 + 0.3 * x)
    return pd.DataFrame(
        {
            "x": x,
            "z": z,
            "g": g,
            "rating": 1 + np.digitize(latent, [-1.5, -0.5, 0.5, 1.5]),
            "count": np.where(is_zero, 0, random.poisson(np.exp(1 + eta))),
            "time": np.minimum(lifetime, follow_up),
            "censored": (lifetime > follow_up).astype(int),
            "share": random.beta(mu * phi, (1 - mu) * phi),
            "wave": np.sin(2 * x) - 0.3 * z + error1,
            "y1": eta + error1,
            "y2": -eta + 0.6 * error1 + 0.8 * error2,
        }
    )


def measure(programs: Path, seeds: int, scratch: Path) -> str:
    files = {rows: scratch / f"{rows}.csv" for rows in ROWS}
    for rows, file in files.items():
        simulate(rows).to_csv(file, index=False, float_format="%.8g")

    def lines(name: str, formula: str, family: str) -> Iterator[list[str]]:
        before = None
        for rows, file in files.items():
            print(f"{name}, {rows:,} rows", file=sys.stderr)
            case = Case(name, file, formula, family)
            runs = [run_hmcd(programs, case, seed) for seed in range(1, seeds + 1)]
            seconds = median(run.seconds for run in runs)
            peak = median(run.peak_bytes or 0 for run in runs)
            ess = median(min(diagnose(run.draws).ess.values()) for run in runs)
            yield [
                "" if before else name,
                f"{rows:,}",
                figure(seconds),
                f"{seconds / before[0]:.1f}×" if before else "",
                f"{peak / 1e6:.0f}",
                f"{peak / before[1]:.1f}×" if before else "",
                f"{ess:,.0f}",
                f"{median(run.gradients for run in runs) / (CHAINS * DRAWS):.1f}",
                ", ".join(str(run.divergences) for run in runs),
            ]
            before = seconds, peak

    header = ["model", "rows", "seconds", "ratio", "peak MB", "ratio", "ESS"]
    header += ["gradients a draw", "divergences by seed"]
    body = [line for name, model in MODELS.items() for line in lines(name, *model)]
    notes = [f"- {name}: `{formula}`, {family}." for name, (formula, family) in MODELS.items()]
    title = "### Ten times the rows: medians over seeds"
    return "\n\n".join([title, markdown_table(header, body), "### Notes", "\n".join(notes)])
