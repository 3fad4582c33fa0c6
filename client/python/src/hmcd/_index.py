"""Finds the labels of the data's rows, which stay in this process, for results to carry."""

import re
from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmcd import _api as api
from hmcd._columns import Column
from hmcd._data import Data, is_file
from hmcd._errors import FitWarning, warn
from hmcd._frames import is_a, named_values, row_count, typed_column
from hmcd._text import folded, quoted

# A pandas Index, or an array of positions. None where the rows simply count from 0.
Index = Any
Positions = NDArray[np.intp]


def index_of(data: Data | None) -> Index:
    """That of a pandas frame, or the one that the Series of a dict share."""
    if is_a(data, "pandas", "DataFrame"):
        return data.index.copy()  # type: ignore[union-attr]
    if not isinstance(data, Mapping):
        return None
    indexes = [(k, v.index) for k, v in data.items() if is_a(v, "pandas", "Series", "DataFrame")]
    # A model's JSON may have arrays that are not about its rows.
    if len({len(index) for _, index in indexes}) != 1:
        return None
    (first, index), *others = indexes
    for name, other in others:
        if not index.equals(other):
            message = (
                f"{quoted(first)} and {quoted(name)} have different indexes, but their values are "
                "paired by position. To pair them by label, pass pandas.DataFrame(data); if "
                "position is right, pass their to_numpy()."
            )
            warn([FitWarning(message, "different_indexes")])
            return None
    return index.copy()


class RowFinder:
    """Says which rows of some data a job has."""

    def __init__(self, data: Data | None) -> None:
        self._data = data
        self._index = index_of(data)
        self._by_column: dict[str, Mapping[str | None, Positions]] = {}

    def index(self, job: api.Job) -> Index:
        """The labels of those rows; for a subset of data with no labels, their positions."""
        index, subset = self._index, job.spec.regression.subset
        if subset and self._data is not None and not is_file(self._data):
            each = (self._positions(column, value) for column, value in subset.items())
            positions = reduce(np.intersect1d, each)
            index = positions if index is None else index[positions]
        fits = index is not None and len(index) == job.rows_used + job.rows_dropped
        return index if fits else None

    def _positions(self, column: str, value: str) -> Positions:
        if column not in self._by_column:
            self._by_column[column] = self._levels(column)
        levels = self._by_column[column]
        return levels.get(value, levels.get(_canonical(value), np.arange(0)))

    def _levels(self, wanted: str) -> Mapping[str | None, Positions]:
        """The rows of each level of a column. Both are matched as the server matches them."""
        columns = dict(named_values(self._data))
        alike = [name for name in columns if folded(name) == folded(wanted)]
        # R's name for a column has dots for its other marks.
        alike = alike or [name for name in columns if _dotted(name) == _dotted(wanted)]
        if not alike:
            return {}
        values = columns[wanted if wanted in columns else alike[0]]
        column = typed_column(values, row_count(list(columns.items())))
        cells: NDArray[Any] = np.frombuffer(column.numbers or column.logicals, "<f8")
        if column.HasField("categories"):
            cells = np.frombuffer(column.categories.codes, "<i4")
        order = np.argsort(cells, kind="stable")
        distinct, starts = np.unique(cells[order], return_index=True)
        parts = defaultdict(list)
        for cell, rows in zip(distinct.tolist(), np.split(order, starts[1:]), strict=False):
            parts[_level(column, cell)].append(rows)
        return {level: np.sort(np.concatenate(rows)) for level, rows in parts.items()}


def _level(column: Column, cell: Any) -> str | None:
    """None for a missing cell."""
    if column.HasField("categories"):
        return column.categories.labels[cell] if cell >= 0 else None
    if column.HasField("logicals"):
        return {0: "FALSE", 1: "TRUE"}.get(cell)
    return None if np.isnan(cell) else _canonical(str(cell))


def _dotted(name: str) -> str:
    return re.sub(r"\W", ".", folded(name))


def _canonical(value: str) -> str:
    """One spelling of a number or a truth value. Numbers that print alike are one level."""
    try:
        number = float(value)
    except ValueError:
        return {"T": "TRUE", "F": "FALSE"}.get(value, value.upper())
    return str(int(number)) if number.is_integer() else f"{number:.15g}"
