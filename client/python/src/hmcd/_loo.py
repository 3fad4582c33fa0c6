"""Leave-one-out cross-validation, as the server computes it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._display import View, Viewable
from hmcd._errors import FitWarning, fit_warnings, warn
from hmcd._table import Table, gather
from hmcd._text import counted, fixed


@dataclass(frozen=True, repr=False)
class Loo(Viewable):
    elpd_loo: float
    elpd_loo_se: float
    p_loo: float
    p_loo_se: float
    #: The number of rows whose Pareto k is over 0.7.
    high_k_count: int
    #: For each row that was fitted: `row`, `elpd_loo`, `p_loo` and `pareto_k`.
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


def cross_validate(connection: Connection, name: str) -> Loo:
    request = api.LooRequest(names=[name], pointwise=True)
    responses = list(connection.stream("Loo", request, api.LooResponse))
    rows = [row for response in responses for row in response.pointwise.rows]
    estimate = responses[-1].result.estimates[0]
    pointwise = gather(rows, ["row"], int) | gather(rows, ["elpd_loo", "p_loo", "pareto_k"], float)
    warn(warnings := fit_warnings(estimate.warnings))
    return Loo(
        estimate.elpd_loo,
        estimate.elpd_loo_se,
        estimate.p_loo,
        estimate.p_loo_se,
        estimate.high_k_count,
        Table(pointwise),
        warnings,
    )


def comparison(connection: Connection, jobs: Sequence[api.Job]) -> Table:
    request = api.LooRequest(names=[job.name for job in jobs])
    estimates = list(connection.stream("Loo", request, api.LooResponse))[-1].result.estimates
    ids = [records.job_id(estimate.job) for estimate in estimates]
    for job, estimate in zip(ids, estimates, strict=True):
        warn(FitWarning(f"job {job}: {one}", one.code) for one in fit_warnings(estimate.warnings))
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


def _label(job: api.Job) -> str:
    family = f"{records.family(job)}: " if job.spec.HasField("regression") else ""
    return job.display_name or family + records.title(job)
