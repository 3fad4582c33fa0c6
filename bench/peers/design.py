"""A case as arrays for the peers, and the way back from their draws to hmcd's parameters.

The predictors are centred and scaled, and so is a continuous response. hmcd's `scaled` priors
(docs/models.md) don't depend on units, so in these units they are the constants below. Nothing
here comes from hmcd, which makes the comparison of posteriors an independent check.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from peers.cases import Case
from peers.task import Array, Draws

PRIOR_SCALE = 2.5  # Of the coefficients' normal priors, and of the half-t priors of group sds.
SD_DF = 3.0
SIGMA_RATE = 1.0
DISPERSION_RATE = 1.0  # The dispersion is 1/sqrt(shape).
NU_SHAPE, NU_RATE, NU_LEAST = 2.0, 0.1, 1.0


@dataclass(frozen=True)
class Group:
    """A term (1 | g), or (x | g) with its one correlation, which LKJ(1) makes uniform."""

    name: str
    levels: list[str]
    index: NDArray[np.intp]  # Each row's level.
    # `intercept_means @ beta` is the part of the linear predictor that is constant within each
    # level. The centred form samples a level's intercept as that plus its effect.
    intercept_means: Array
    # The column of x whose coefficient varies, and its values, scaled but not centred.
    slope: int | None
    slope_values: Array | None


@dataclass(frozen=True)
class Design:
    """A peer's model has the variables that `parameters` reads."""

    y: Array
    x: Array  # The first column is the intercept's.
    names: list[str]
    prior_means: Array
    groups: list[Group]
    # A natural value is centre + scale * the value here.
    x_centres: Array
    x_scales: Array
    y_centre: float
    y_scale: float

    def parameters(self, draws: Mapping[str, Array]) -> Draws:
        """Converts a peer's variables, each of the shape (chains, draws, ...)."""
        units = self.y_scale / self.x_scales
        beta = draws["beta"] * units
        beta[..., 0] += self.y_centre - beta @ self.x_centres
        result = {name: beta[..., j] for j, name in enumerate(self.names)}
        if "sigma" in draws:
            result["sigma"] = draws["sigma"] * self.y_scale
        if "nu" in draws:
            result["nu"] = draws["nu"]
        if "dispersion" in draws:
            result["shape"] = draws["dispersion"] ** -2.0
        for group in self.groups:
            g = group.name
            effects = [("intercept", "Intercept", units[0])]
            if group.slope is not None:
                effects.append(("slope", self.names[group.slope], units[group.slope]))
                result[f"cor_{g}__Intercept__{self.names[group.slope]}"] = draws[f"{g}_cor"]
            for variable, name, unit in effects:
                result[f"sd_{g}__{name}"] = draws[f"{g}_{variable}_sd"] * unit
                for k, level in enumerate(group.levels):
                    result[f"r_{g}[{level},{name}]"] = draws[f"{g}_{variable}"][..., k] * unit
        return result


def read_design(case: Case, csv: Path) -> Design:
    """Knows only the cases' formulas: sums of x, factor(x), a * b, ., (1 | g) and (x | g)."""
    table = pd.read_csv(csv, float_precision="round_trip")
    response, right = case.formula.split(" ~ ")
    terms = list(table.columns.drop(response)) if right == "." else right.split(" + ")

    columns = {"(Intercept)": np.ones(len(table))}
    for term in terms:
        if "|" not in term:
            columns |= _columns(term, table, case)
    names = list(columns)
    x = np.column_stack(list(columns.values()))
    centres, scales = x.mean(axis=0), x.std(axis=0, ddof=1)
    centres[0], scales[0] = 0, 1
    x = (x - centres) / scales

    y = table[response].to_numpy(float)
    continuous = case.family in ("gaussian", "student")
    y_centre, y_scale = (y.mean(), y.std(ddof=1)) if continuous else (0.0, 1.0)
    prior_means = np.zeros(len(names))
    if case.family == "binomial":
        prior_means[0] = np.log((y.sum() + 0.5) / (y.size - y.sum() + 0.5))
    elif not continuous:
        prior_means[0] = np.log((y.sum() + 0.5) / y.size)

    groups: list[Group] = []
    varying = re.findall(r"\((\S+) \| (\S+)\)", right)
    for effect, name in sorted(varying, key=lambda term: table[term[1]].nunique()):
        levels, first_rows, index = np.unique(table[name], return_index=True, return_inverse=True)
        means = x[first_rows] * (x == x[first_rows][index]).all(axis=0)
        if groups:  # The intercept goes to the term with the most rows to a level.
            means[:, 0] = 0
        slope, values = None, None
        if effect != "1":
            slope = names.index(effect)
            means[:, slope] = -centres[slope] / scales[slope]
            values = columns[effect] / scales[slope]
        groups.append(Group(name, [str(level) for level in levels], index, means, slope, values))

    y = (y - y_centre) / y_scale
    return Design(y, x, names, prior_means, groups, centres, scales, y_centre, y_scale)


def _columns(term: str, table: pd.DataFrame, case: Case) -> dict[str, Array]:
    """A term's columns under treatment contrasts, by R's names."""
    if " * " in term:
        left, right = (_columns(part, table, case) for part in term.split(" * "))
        return left | right | {f"{a}:{b}": left[a] * right[b] for b in right for a in left}
    factor = re.fullmatch(r"factor\((.+)\)", term)
    values = table[factor[1] if factor else term]
    if not factor and pd.api.types.is_numeric_dtype(values):
        return {term: values.to_numpy(float)}
    levels = case.levels.get(values.name) or sorted(values.unique())
    return {f"{term}{level}": (values == level).to_numpy(float) for level in levels[1:]}
