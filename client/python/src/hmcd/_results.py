"""The summary, draws and predictions of a posterior or a prior."""

import os
from functools import cached_property
from pathlib import Path
from typing import Unpack

from hmcd import _api as api
from hmcd import _data as data_
from hmcd import _records as records
from hmcd._blocks import read_draws
from hmcd._connection import Connection
from hmcd._display import View, Viewable
from hmcd._draws import Draws
from hmcd._errors import fit_warnings
from hmcd._index import Index, index_of
from hmcd._layout import Layout
from hmcd._loo import Loo, cross_validate
from hmcd._options import FileOptions, Patterns, assign, given, texts
from hmcd._prediction import Prediction, predict
from hmcd._stan_csv import save_stan_csv
from hmcd._summary import Summary, read_summary
from hmcd._table import Table
from hmcd._trajectories import read_trajectories


class Results(Viewable):
    """The part of a Fit that only reads. Plots and the export to ArviZ are made from it."""

    def __init__(
        self, connection: Connection, record: api.Job, summary: api.Summary, index: Index
    ) -> None:
        self._connection = connection
        self._record = api.Job()
        self._record.CopyFrom(record)
        self._summary = summary
        self._index = index
        self._job_id = records.job_id(record.name)
        self.seed = record.spec.sampling.seed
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
        For a response of categories, it has the probability of each.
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
        return predict(self._connection, self._record, request, index)[0]

    def loo(self) -> Loo:
        """Cross-validates a regression. `hmcd.compare` ranks several."""
        return cross_validate(self._connection, self._record.name, self._index)

    def trajectories(self) -> Table:
        """The leapfrog steps that `record_trajectories` kept, a row for each."""
        return read_trajectories(self._connection, self._record.name)

    def to_stan_csv(
        self,
        folder: str | os.PathLike[str],
        params: Patterns | None = None,
        *,
        warmup: bool = False,
    ) -> None:
        """Writes chain_1.csv, chain_2.csv and so on, for the readers of Stan's output."""
        request = api.ReadStanCsvRequest(name=self._record.name, parameters=self._patterns(params))
        request.warmup, request.draws = bool(warmup), self._summary.draws
        chains = self._record.spec.sampling.chains
        save_stan_csv(self._connection, request, chains, Path(folder).expanduser())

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
