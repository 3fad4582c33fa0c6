"""Leave-one-out cross-validation, as the server computes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._display import View, Viewable
from hmcd._errors import FitWarning, fit_warnings, warn
from hmcd._frames import is_a
from hmcd._index import Index
from hmcd._table import Table, gather
from hmcd._text import counted, fixed, listed

_ROWS_NAMED = 5  # As in the server's warning.


@dataclass(frozen=True, repr=False)
class Loo(Viewable):
    elpd_loo: float
    elpd_loo_se: float
    p_loo: float
    p_loo_se: float
    #: The number of rows whose Pareto k is over 0.7.
    high_k_count: int
    #: For each row that was fitted: `row`, `elpd_loo`, `p_loo` and `pareto_k`; with its label.
    pointwise: Table
    warnings: tuple[FitWarning, ...]

    def _view(self) -> View:
        rows = [
            ("", "estimate", "se"),
            ("elpd_loo", fixed(self.elpd_loo, 1), fixed(self.elpd_loo_se, 1)),
            ("p_loo", fixed(self.p_loo, 1), fixed(self.p_loo_se, 1)),
        ]
        heading = f"leave-one-out cross-validation of {counted(len(self.pointwise), 'row')}"
        return View([heading], rows, records.remarks((), self.warnings))


def cross_validate(connection: Connection, name: str, index: Index) -> Loo:
    request = api.LooRequest(names=[name], pointwise=True)
    responses = list(connection.stream("Loo", request, api.LooResponse))
    rows = [row for response in responses for row in response.pointwise.rows]
    estimate = responses[-1].result.estimates[0]
    pointwise = gather(rows, ["row"], int) | gather(rows, ["elpd_loo", "p_loo", "pareto_k"], float)
    warn(warnings := _warnings(estimate, index))
    return Loo(
        estimate.elpd_loo,
        estimate.elpd_loo_se,
        estimate.p_loo,
        estimate.p_loo_se,
        estimate.high_k_count,
        Table(pointwise, pointwise["row"] if index is None else index[pointwise["row"]]),
        warnings,
    )


def comparison(
    connection: Connection, jobs: Sequence[api.Job], indexes: Mapping[str, Index]
) -> Table:
    """`indexes` are by the jobs' names."""
    request = api.LooRequest(names=[job.name for job in jobs])
    estimates = list(connection.stream("Loo", request, api.LooResponse))[-1].result.estimates
    ids = [records.job_id(estimate.job) for estimate in estimates]
    for job, estimate in zip(ids, estimates, strict=True):
        warn(
            FitWarning(f"job {job}: {one}", one.code)
            for one in _warnings(estimate, indexes[estimate.job])
        )
    labels = {job.name: _label(job) for job in jobs}
    figures = ["elpd_diff", "elpd_diff_se", "elpd_loo", "elpd_loo_se", "p_loo", "p_loo_se"]
    return Table(
        {
            "job": np.array(ids, object),
            "model": np.array([labels[e.job] for e in estimates], object),
        }
        | gather(estimates, figures, float)
        | gather(estimates, ["high_k_count"], int)
    )


def _warnings(estimate: api.LooEstimate, index: Index) -> tuple[FitWarning, ...]:
    """The server names rows by position, which in a filtered frame is another row's label."""
    warnings = fit_warnings(estimate.warnings)
    rows = [one.row for one in estimate.high_k_rows[:_ROWS_NAMED]]
    if not is_a(index, "pandas", "Index") or list(index[rows]) == rows:
        return warnings
    labels = f" In the frame's index they are {listed(map(str, index[rows]))}."
    return tuple(
        FitWarning(f"{one}{labels}", one.code) if one.code == "high_pareto_k" else one
        for one in warnings
    )


def _label(job: api.Job) -> str:
    family = f"{records.family(job)}: " if job.spec.HasField("regression") else ""
    return job.display_name or family + records.title(job)
