"""The regressions that everybody fits, all with hmcd's `scaled` priors."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "data"

Family = Literal["gaussian", "student", "binomial", "poisson", "negbinomial"]


@dataclass(frozen=True)
class Case:
    name: str
    # A file of examples/data, or a function that makes the same table every time.
    data: str | Callable[[], pd.DataFrame]
    formula: str
    family: Family
    levels: Mapping[str, list[str]] = field(default_factory=dict)
    # Whether it counts in the geometric mean.
    headline: bool = True

    # The rest is the peers' tuning: try each choice, and keep the fastest.
    # Whether group effects are sampled about their group-level means, or as standard scores.
    centred: bool = False
    # Modes that take too long to run, as (sampler, mode).
    skipped: Collection[tuple[str, str]] = ()

    def csv(self, folder: Path) -> Path:
        """The file that everybody reads. Made data go into `folder`, with all their digits."""
        if isinstance(self.data, str):
            return EXAMPLES / self.data
        path = folder / f"{self.name}.csv"
        self.data().to_csv(path, index=False)
        return path


def tall() -> pd.DataFrame:
    """100,000 rows of 50 standard normal predictors, of which every pair is correlated 0.5."""
    rows, columns = 100_000, 50
    random = np.random.default_rng(1)
    x = np.sqrt(0.5) * (random.normal(size=(rows, 1)) + random.normal(size=(rows, columns)))
    eta = -1 + x @ random.normal(0, 0.15, columns)
    y = random.binomial(1, 1 / (1 + np.exp(-eta)))
    return pd.DataFrame({"y": y} | {f"x{j + 1}": x[:, j] for j in range(columns)})


def few_groups() -> pd.DataFrame:
    """Four groups of ten rows, which leave the groups' sd anywhere from zero to large."""
    random = np.random.default_rng(2)
    group = np.repeat(np.arange(4), 10)
    x = random.normal(size=group.size)
    y = 1 + 0.5 * x + random.normal(0, 0.5, 4)[group] + random.normal(size=group.size)
    return pd.DataFrame({"y": y, "x": x, "g": group})


def separation() -> pd.DataFrame:
    """Sixty rows whose outcome is the sign of x1 + x2, so that only the prior bounds the slopes."""
    x1, x2, x3 = np.random.default_rng(3).normal(size=(3, 60))
    return pd.DataFrame({"y": (x1 + x2 > 0).astype(int), "x1": x1, "x2": x2, "x3": x3})


CASES = {
    case.name: case
    for case in [
        Case(
            "warpbreaks",
            "warpbreaks.csv",
            "breaks ~ wool * tension",
            "gaussian",
            levels={"tension": ["L", "M", "H"]},
        ),
        Case(
            "birthwt",
            "birthwt.csv",
            "low ~ age + lwt + race2 + smoke + ptd + ht + ui + ftv2",
            "binomial",
            levels={"race2": ["white", "black", "other"]},
        ),
        Case(
            "gopher",
            "gopher.csv",
            "shells ~ factor(year) + prev + (1 | Site)",
            "poisson",
            centred=True,
        ),
        Case(
            "sleepstudy",
            "sleepstudy.csv",
            "Reaction ~ Days + (Days | Subject)",
            "gaussian",
            centred=True,
        ),
        Case("quine", "quine.csv", "Days ~ Eth + Sex + Age + Lrn", "negbinomial"),
        Case(
            "verbagg",
            "verbagg.csv",
            "r2 ~ Anger + Gender + btype + situ + (1 | id) + (1 | item)",
            "binomial",
            centred=True,
            skipped=[("nutpie", "low-rank"), ("NumPyro", "dense")],
        ),
        # NumPyro leaks memory here until none is left. It doesn't with XLA's YNNPACK fusions off,
        # but then a run takes over 19 minutes.
        Case(
            "tall",
            tall,
            "y ~ .",
            "binomial",
            skipped=[("NumPyro", "diagonal"), ("NumPyro", "dense")],
        ),
        Case("few_groups", few_groups, "y ~ x + (1 | g)", "gaussian", headline=False, centred=True),
        Case("separation", separation, "y ~ x1 + x2 + x3", "binomial", headline=False),
        Case(
            "heavy_tails",
            "stackloss.csv",
            "stack.loss ~ Air.Flow + Water.Temp + Acid.Conc.",
            "student",
            headline=False,
        ),
    ]
}
