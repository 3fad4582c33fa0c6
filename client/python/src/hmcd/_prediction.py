"""What a regression's draws say of rows."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._display import View
from hmcd._draws import Floats
from hmcd._errors import InputError
from hmcd._index import Index
from hmcd._table import Table, gather

_FIGURES = ("mean", "mean_q5", "mean_q95", "pred_q5", "pred_q95")
_ARRAYS = ("mean_draws", "response_draws", "log_likelihood_draws")


class Prediction(Table):
    """A row for each row of the data; NaN for one with a missing cell.

    `mean`, `mean_q5` and `mean_q95` are about the expected response, and `pred_q5` and `pred_q95`
    about a new one. The rows that were fitted have their response too, as `observed`.
    The columns are arrays in the data's order, and `to_pandas()` has the data's index.
    """

    def __init__(
        self,
        columns: Mapping[str, Floats],
        arrays: Mapping[str, Floats],
        notes: Sequence[str],
        index: Index = None,
    ) -> None:
        super().__init__(columns, index)
        self._arrays = dict(arrays)
        self.notes = records.notes(notes)

    @property
    def mean_draws(self) -> Floats:
        """The expected response, as draws × rows. The draws are taken chain after chain."""
        return self._array("mean_draws")

    @property
    def response_draws(self) -> Floats:
        """A new response, likewise."""
        return self._array("response_draws")

    def _array(self, name: str) -> Floats:
        if name not in self._arrays:
            raise InputError(f"for {name}, call predict() with draws=True, or with their number")
        return self._arrays[name]

    def _view(self) -> View:
        view = super()._view()
        return dataclasses.replace(view, below=[*view.below, *records.remarks(self.notes)])


def predict(connection: Connection, request: api.PredictRequest, index: Index) -> Prediction:
    fields = [*_FIGURES] if request.HasField("data") else [*_FIGURES, "observed"]
    pages = [gather((), fields, float)]
    # For each array that is wanted, the bytes of each row.
    arrays: dict[str, list[bytes]] = {name: [] for name in _ARRAYS if getattr(request, name)}
    notes: list[str] = []
    for response in connection.stream("Predict", request, api.PredictResponse):
        notes += response.notes
        pages.append(gather([row for row in response.rows if row.first_draw == 0], fields, float))
        for name, rows in arrays.items():
            for row in response.rows:
                rows.append((rows.pop() if row.first_draw else b"") + getattr(row, name))
    records.log_notes(notes)
    columns = {field: np.concatenate([page[field] for page in pages]) for field in fields}
    if index is not None and len(index) != len(columns["mean"]):
        index = None  # It is of an array in a model's JSON that is not about the rows.
    return Prediction(columns, {name: _stack(rows) for name, rows in arrays.items()}, notes, index)


def fitted_rows(prediction: Prediction) -> NDArray[np.intp]:
    """The positions of those that were not dropped. A prior's may have no response."""
    return np.flatnonzero(~(np.isnan(prediction["observed"]) & np.isnan(prediction["mean"])))


def _stack(rows: list[bytes]) -> Floats:
    """Empties `rows` as it goes, so as not to hold the draws twice."""
    array = np.empty((len(rows), max(map(len, rows), default=0) // 8))
    for target in array[::-1]:
        row = rows.pop()
        target[:] = np.frombuffer(row, "<f8") if row else np.nan
    return array.T
