"""What a regression's draws say of rows."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._display import View
from hmcd._draws import Floats
from hmcd._errors import InputError, require
from hmcd._index import Index
from hmcd._table import Table, gather
from hmcd._text import listed, quoted, suggestion

_FIGURES = ("mean", "mean_q5", "mean_q95", "pred_q5", "pred_q95")
_ARRAYS = ("mean_draws", "response_draws", "log_likelihood_draws")


class Response(NamedTuple):
    name: str
    discrete: bool
    categories: tuple[str, ...]  # Empty for a number.

    @property
    def width(self) -> int:
        """How many outcomes it has."""
        return len(self.categories) or 1


def responses_of(record: api.Job) -> list[Response]:
    responses = []
    for name, group in itertools.groupby(record.outcomes, lambda outcome: outcome.response):
        outcomes = list(group)
        categories = tuple(one.category for one in outcomes) if len(outcomes) > 1 else ()
        responses.append(Response(name, outcomes[0].discrete, categories))
    return responses or [Response(record.response or "y", record.discrete, ())]


class Prediction(Table):
    """A row for each row of the data; NaN for one with a missing cell.

    `mean`, `mean_q5` and `mean_q95` are about the expected response, and `pred_q5` and `pred_q95`
    about a new one. The rows that were fitted have their response too, as `observed`.
    The columns are arrays in the data's order, and `to_pandas()` has the data's index.

    With categories or several responses, a row of the data comes once for each, and the columns
    `row`, `response` and `category` say which. A category's `mean` is its probability, and its
    `observed` is 1 or 0. `of(response)` gives one response's part.
    """

    def __init__(
        self,
        responses: Sequence[Response],
        figures: Mapping[str, Floats],
        arrays: Mapping[str, Floats],
        notes: Sequence[str],
        index: Index = None,
    ) -> None:
        """`figures` are rows × outcomes, and `arrays` draws × rows × outcomes."""
        self._responses = tuple(responses)
        self._figures = dict(figures)
        self._arrays = dict(arrays)
        self._row_index = index
        self.notes = tuple(notes)
        columns: dict[str, NDArray[Any]] = {}
        count, width = figures["mean"].shape
        if width > 1:
            columns["row"] = np.repeat(np.arange(count), width)
            index = columns["row"] if index is None else index[columns["row"]]
            for column, labels in self._outcome_labels().items():
                columns[column] = np.tile(np.array(labels, object), count)
        super().__init__(columns | {name: x.ravel() for name, x in figures.items()}, index)

    @property
    def responses(self) -> tuple[str, ...]:
        return tuple(response.name for response in self._responses)

    def of(self, response: str) -> "Prediction":
        """The predictions of one of several responses."""
        for one, part in self._parts():
            if one.name == response:
                figures = {name: x[:, part] for name, x in self._figures.items()}
                arrays = {name: x[..., part] for name, x in self._arrays.items()}
                return Prediction([one], figures, arrays, self.notes, self._row_index)
        hint = suggestion(response, self.responses)
        raise KeyError(f"there is no response {quoted(response)}; {hint}")

    @property
    def categories(self) -> tuple[str, ...]:
        """In their order; none if the response is a number."""
        return self._only("categories").categories

    @property
    def probabilities(self) -> Floats:
        """The column `mean`, as rows × categories."""
        response = self._only("probabilities")
        if not response.categories:
            raise InputError(f'{quoted(response.name)} has no categories; see the column "mean"')
        return self._figures["mean"]

    @property
    def mean_draws(self) -> Floats:
        """The expected response, as draws × rows. The draws are taken chain after chain.

        With categories or several responses, a last axis has them in the order of the table.
        """
        array = self._array("mean_draws")
        return array if array.shape[-1] > 1 else array[..., 0]

    @property
    def response_draws(self) -> Floats:
        """A new response, as draws × rows; for several, with a last axis for them.

        A category is given as its position in `categories`.
        """
        return self._as_responses(self._array("response_draws"))

    def to_pandas(self) -> Any:
        """`response` and `category` are Categoricals, so that they keep their order."""
        frame = super().to_pandas()
        for column, labels in self._outcome_labels().items():
            order = list(dict.fromkeys(labels))
            frame[column] = require("pandas", "to_pandas()").Categorical(self[column], order)
        return frame

    def _observed(self) -> Floats:
        """On the scale of `response_draws`."""
        return self._as_responses(self._figures["observed"])

    def _fitted_rows(self) -> NDArray[np.intp]:
        """The positions of those that were not dropped. A prior's may have no response."""
        dropped = np.isnan(self._figures["observed"]) & np.isnan(self._figures["mean"])
        return np.flatnonzero(~dropped.all(axis=1))

    def _array(self, name: str) -> Floats:
        if name not in self._arrays:
            raise InputError(f"for {name}, call predict() with draws=True, or with their number")
        return self._arrays[name]

    def _only(self, wanted: str) -> Response:
        if len(self._responses) > 1:
            raise InputError(
                f"there are several responses, {listed(self.responses)}; write of(NAME).{wanted}"
            )
        return self._responses[0]

    def _parts(self) -> list[tuple[Response, slice]]:
        """Each response, with its place among the outcomes."""
        ends = itertools.accumulate(one.width for one in self._responses)
        pairs = zip(self._responses, ends, strict=True)
        return [(one, slice(end - one.width, end)) for one, end in pairs]

    def _outcome_labels(self) -> dict[str, list[str]]:
        labels = {}
        if len(self._responses) > 1:
            labels["response"] = [one.name for one in self._responses for _ in range(one.width)]
        if any(one.categories for one in self._responses):
            labels["category"] = [x for one in self._responses for x in one.categories or [""]]
        return labels

    def _as_responses(self, outcomes: Floats) -> Floats:
        """Turns the indicators of categories into positions."""
        each = [
            outcomes[..., part] @ np.arange(one.width)
            if one.categories
            else outcomes[..., part.start]
            for one, part in self._parts()
        ]
        values: Floats = np.stack(each, axis=-1) if len(each) > 1 else each[0]
        return values

    def _view(self) -> View:
        # An index of mere positions would repeat the column `row`.
        view = Table(self._columns, None if self._row_index is None else self.index)._view()
        return dataclasses.replace(view, below=[*view.below, *records.remarks(self.notes)])


def predict(
    connection: Connection, record: api.Job, request: api.PredictRequest, index: Index
) -> tuple[Prediction, Floats | None]:
    """Also gives the log likelihoods, as draws × rows, if they are asked for."""
    fields = [*_FIGURES] if request.HasField("data") else [*_FIGURES, "observed"]
    pages = [gather((), fields, float)]
    # For each array that is wanted, the bytes of each row and outcome.
    pieces: dict[str, list[bytes]] = {name: [] for name in _ARRAYS if getattr(request, name)}
    notes: list[str] = []
    for response in connection.stream("Predict", request, api.PredictResponse):
        notes += response.notes
        pages.append(gather([row for row in response.rows if row.first_draw == 0], fields, float))
        for name, rows in pieces.items():
            for row in response.rows:
                if row.outcome == 0 or name != "log_likelihood_draws":
                    rows.append((rows.pop() if row.first_draw else b"") + getattr(row, name))
    records.log_notes(notes)
    width = len(record.outcomes) or 1
    figures = {x: np.concatenate([page[x] for page in pages]).reshape(-1, width) for x in fields}
    count = len(figures["mean"])
    if index is not None and len(index) != count:
        index = None  # It is of an array in a model's JSON that is not about the rows.
    stacks = {name: _stack(rows) for name, rows in pieces.items()}
    log_likelihoods = stacks.pop("log_likelihood_draws", None)
    arrays = {name: x.reshape(len(x), count, width) for name, x in stacks.items()}
    prediction = Prediction(responses_of(record), figures, arrays, records.notes(notes), index)
    return prediction, log_likelihoods


def _stack(rows: list[bytes]) -> Floats:
    """Empties `rows` as it goes, so as not to hold the draws twice."""
    array = np.empty((len(rows), max(map(len, rows), default=0) // 8))
    for target in array[::-1]:
        row = rows.pop()
        target[:] = np.frombuffer(row, "<f8") if row else np.nan
    return array.T
