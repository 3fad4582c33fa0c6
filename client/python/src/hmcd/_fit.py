"""A posterior or a prior, and what can be had of it."""

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from hmcd import _api as api
from hmcd import _data as data_
from hmcd import _records as records
from hmcd._arviz import to_arviz
from hmcd._blocks import read_draws
from hmcd._density import Density
from hmcd._display import View, Viewable
from hmcd._draws import Draws
from hmcd._errors import InputError, fit_warnings
from hmcd._index import index_of
from hmcd._layout import Layout
from hmcd._loo import Loo, comparison, cross_validate
from hmcd._options import FileOptions, Patterns, assign, given, texts
from hmcd._plots import Kind, plot
from hmcd._prediction import Prediction, predict
from hmcd._stan_csv import write_stan_csv
from hmcd._summary import Summary, read_summary
from hmcd._table import Table
from hmcd._trajectories import read_trajectories

if TYPE_CHECKING:
    from hmcd._job import Job


class Fit(Viewable):
    """A job's draws, as they stood when this was made. They are fetched when first used.

    `params` is one or a list of: the name of a parameter or of an array of them, or a pattern in
    which only `*` is special.
    """

    def __init__(self, job: "Job", summary: api.Summary) -> None:
        self._connection = job._connection
        self._record = api.Job()
        self._record.CopyFrom(job._record)
        self._summary = summary
        self._density: Density | None = None
        self._index = job._index
        self.job = job
        self.seed = job.seed
        self.rows_used = self._record.rows_used
        self.rows_dropped = self._record.rows_dropped
        #: Choices that were made for you, such as dropping rows.
        self.notes = records.notes(self._record.notes)
        self.warnings = fit_warnings(summary.warnings)

    def summary(self, params: Patterns | None = None) -> Summary:
        if params is None:
            return Summary(self._record, self._summary)
        names = self._select(params)
        part = api.Summary()
        part.CopyFrom(self._summary)
        del part.parameters[:]
        part.parameters.extend(row for row in self._summary.parameters if row.name in names)
        return Summary(self._record, part)

    @cached_property
    def draws(self) -> Draws:
        """`draws["woolB"]` is a read-only array of chains × draws."""
        draws = self.read_draws()
        for array in (draws.array, *draws.stats.values()):
            array.flags.writeable = False
        return draws

    def read_draws(
        self, params: Patterns | None = None, *, warmup: bool = False, thin: int = 1
    ) -> Draws:
        """Fetches only some parameters or draws; or with `warmup`, the draws of warm-up instead."""
        request = api.ReadDrawsRequest(
            name=self._record.name, parameters=self._patterns(params), equal_lengths=True
        )
        request.draws.statistics, request.draws.warmup = True, bool(warmup)
        assign(request.draws, "thin", thin)
        count = self._record.spec.sampling.warmup if warmup else self._summary.draws
        return read_draws(self._connection, self._record, request, -(-count // max(thin, 1)))

    def predict(
        self,
        data: data_.Data | None = None,
        *,
        draws: bool | int = False,
        **options: Unpack[FileOptions],
    ) -> Prediction:
        """Predicts new rows, or else those that were fitted.

        With `draws`, the result has arrays too: of all draws, or of so many, evenly spaced.
        """
        chosen = given(options, FileOptions)
        request = api.PredictRequest(name=self._record.name)
        if draws:
            request.mean_draws = request.response_draws = True
            assign(request, "max_draws", 0 if draws is True else draws, "draws")
        if data is None:
            data_.refuse_file_options(chosen)
            index = self._index
        else:
            as_table = self._record.spec.HasField("regression")
            sent = data_.send(self._connection, data, chosen, as_table=as_table, progress=None)
            request.data.CopyFrom(sent)
            index = index_of(data)
        return predict(self._connection, request, index)

    def loo(self) -> Loo:
        """Cross-validates a regression. `hmcd.compare` ranks several."""
        return cross_validate(self._connection, self._record.name, self._index)

    def trajectories(self) -> Table:
        """The leapfrog steps that `record_trajectories` kept, a row for each."""
        return read_trajectories(self._connection, self._record.name)

    def extend(self, draws: int, *, progress: bool | None = None) -> "Fit":
        """A fit with so many more draws of each chain. Ctrl-C cancels the job, and keeps them."""
        if records.is_hosted(self._record) and not self._density:
            raise InputError(
                f"job {self.job.id} needs its function: fit.job.extend({draws}).resume(function)"
            )
        return self.job._run(lambda: self.job.extend(draws), self._density, progress)

    def to_arviz(
        self,
        *,
        log_likelihood: bool = False,
        posterior_predictive: bool = False,
        warmup: bool = False,
    ) -> Any:
        """An InferenceData for ArviZ 0.x, a DataTree for 1.x. `az.loo` needs `log_likelihood`.

        A fit with `prior_only` has the groups prior, sample_stats_prior and prior_predictive.
        """
        return to_arviz(self, log_likelihood, posterior_predictive, warmup)

    def to_stan_csv(
        self,
        folder: str | os.PathLike[str],
        params: Patterns | None = None,
        *,
        warmup: bool = False,
    ) -> None:
        """Writes chain_1.csv, chain_2.csv and so on, for the readers of Stan's output."""
        early = self.read_draws(params, warmup=True) if warmup else None
        write_stan_csv(folder, self._record, self.read_draws(params), early)

    def plot(
        self,
        kind: Kind = "trace",
        params: Patterns | None = None,
        *,
        reference: Mapping[str, float] | None = None,
    ) -> Any:
        """Returns a matplotlib Figure.

        The kinds are "trace", "histogram", "density", "violin", "intervals", "areas",
        "autocorrelation", "pairs", "rhat", "ess", "predictive" and "trajectory". By default they
        show the first few parameters. A histogram marks the `reference` values, by parameter.
        """
        return plot(self, kind, params, reference)

    def report(self, path: str | os.PathLike[str]) -> None:
        """As `Job.report`, so it shows any draws that the job has made since."""
        self.job.report(path)

    @cached_property
    def _layout(self) -> Layout:
        return Layout([row.name for row in self._summary.parameters], self._record)

    def _patterns(self, params: Patterns | None) -> list[str]:
        def is_array(name: str) -> bool:
            return name not in self._layout.places and name in self._layout.variables

        return [f"{text}[*]" if is_array(text) else text for text in texts("params", params)]

    def _select(self, params: Patterns) -> dict[str, None]:
        """The names that match, in order."""
        page = read_summary(self._connection, self._record.name, self._patterns(params))
        return dict.fromkeys(row.name for row in page.parameters)

    def _view(self) -> View:
        return self.summary()._view()


def compare(*fits: Fit) -> Table:
    """Ranks fits of the same observations on one server by cross-validation, the best first."""
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise InputError("compare() takes fits, as in compare(first, second)")
    indexes = {fit._record.name: fit._index for fit in fits}
    return comparison(fits[0]._connection, [fit._record for fit in fits], indexes)
