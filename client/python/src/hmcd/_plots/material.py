"""What a plot is drawn from, under names that are safe to show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hmcd._arviz import SAMPLE_DIMENSIONS, Namer, bundle, dataset, sample_stats
from hmcd._draws import Floats
from hmcd._records import is_prior
from hmcd._results import Results
from hmcd._text import printable, shortened

_REPLICATES = 50
_MAX_LAGS = 30
_LONGEST_CAPTION = 40


def caption(name: str) -> str:
    """matplotlib would read what is between two dollar signs as a formula."""
    return printable(shortened(name, _LONGEST_CAPTION)).replace("$", r"\$")


@dataclass(frozen=True)
class Material:
    data: Any  # For ArviZ, with a variable for each parameter.
    draws: Mapping[str, Floats]
    reference: Mapping[str, float] = field(default_factory=dict)

    @property
    def grid(self) -> tuple[int, int]:
        """The rows and columns for a panel for each parameter."""
        count = len(self.draws)
        columns = 2 if count == 4 else min(count, 3 if count <= 9 else 4)
        return math.ceil(count / columns), columns

    @property
    def grid_size(self) -> tuple[float, float]:
        rows, columns = self.grid
        return 3.4 * columns + 0.6, 2.2 * rows + 0.4

    @property
    def lags(self) -> int:
        return min(_MAX_LAGS, len(next(iter(self.draws.values()))[0]))

    def list_size(self, row_height: float) -> tuple[float, float]:
        """For one panel, with a row for each parameter."""
        return 8, row_height * len(self.draws) + 1.2


def parameters(fit: Results, names: Sequence[str], reference: Mapping[str, float]) -> Material:
    """ArviZ plots the group "posterior", so a prior's draws go there too. No plot names it."""
    source = fit.read_draws(names)
    name_for = Namer()
    captions = {name: name_for(caption(name)) for name in names}
    draws = {captions[name]: source[name] for name in names}
    groups = {
        "posterior": dataset({name: (SAMPLE_DIMENSIONS, x) for name, x in draws.items()}),
        "sample_stats": sample_stats(source),
    }
    marks = {captions[name]: float(value) for name, value in reference.items() if name in captions}
    return Material(bundle(groups), draws, marks)


@dataclass(frozen=True)
class Replicates:
    name: str  # Of the response.
    label: str  # Says where the replicates are from.
    observed: Floats  # Empty for a prior whose data have no response.
    drawn: Floats  # Replicates × rows.
    discrete: bool
    categories: Sequence[str]  # If there are any, the values are positions among them.

    def for_arviz(self) -> Any:
        groups = {
            "observed_data": dataset({self.name: ("row", self.observed)}),
            "posterior_predictive": dataset(
                {self.name: ((*SAMPLE_DIMENSIONS, "row"), self.drawn[np.newaxis])}
            ),
        }
        return bundle(groups)


def replicates(fit: Results) -> list[Replicates]:
    """For each response."""
    prediction = fit.predict(draws=_REPLICATES)
    rows = prediction._fitted_rows()
    checks = []
    for response in prediction._responses:
        part = prediction.of(response.name)
        observed = part._observed()[rows]
        checks.append(
            Replicates(
                Namer(["row"])(caption(response.name)),
                "Prior predictive" if is_prior(fit._record) else "Posterior predictive",
                observed[~np.isnan(observed)],
                part.response_draws[:, rows],
                response.discrete,
                list(map(caption, response.categories)),
            )
        )
    return checks
