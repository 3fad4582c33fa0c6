"""Results that are tables, with no need of pandas."""

import os
from collections.abc import Iterable, Iterator, KeysView, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmcd import _csv
from hmcd._display import View, Viewable
from hmcd._errors import require
from hmcd._text import counted, quoted, suggestion

_MAX_ROWS_SHOWN = 20
_MAX_COLUMNS_SHOWN = 10


class Table(Viewable):
    """Named columns of equal length. `table["mean"]` is an array, and `dict(table)` has all."""

    #: For a result about the data's rows, their labels; None if they simply count from 0.
    index: Any = None

    def __init__(self, columns: Mapping[str, NDArray[Any]], index: Any = None) -> None:
        self._columns = dict(columns)
        self.index = index

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self._columns:
            raise KeyError(f"there is no column {quoted(column)}; {suggestion(column, self)}")
        return self._columns[column]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        """The number of rows."""
        return len(next(iter(self._columns.values())))

    def keys(self) -> KeysView[str]:
        return self._columns.keys()

    def rows(self) -> list[dict[str, Any]]:
        values = zip(*(column.tolist() for column in self._columns.values()), strict=True)
        return [dict(zip(self._columns, row, strict=True)) for row in values]

    def to_pandas(self) -> Any:
        return require("pandas", "to_pandas()").DataFrame(self._columns, self.index)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        _csv.write(path, self._columns, list(self._columns.values()))

    def _view(self) -> View:
        names = list(self._columns)[:_MAX_COLUMNS_SHOWN]
        shown = [self._columns[name][:_MAX_ROWS_SHOWN] for name in names]
        cut = len(self) > _MAX_ROWS_SHOWN or len(self._columns) > len(names)
        size = f"{counted(len(self), 'row')} and {counted(len(self._columns), 'column')} in all"
        if self.index is not None:
            labels = np.fromiter(self.index[:_MAX_ROWS_SHOWN], object)
            names, shown = ["", *names], [labels, *shown]
        return View(
            rows=[names, *zip(*map(_cells, shown), strict=True)],
            below=[size] if cut else [],
            text_columns=[i for i, column in enumerate(shown) if column.dtype == object],
        )


def gather(messages: Sequence[Any], fields: Iterable[str], dtype: type) -> dict[str, NDArray[Any]]:
    """A column for each field of the messages."""
    return {field: np.array([getattr(one, field) for one in messages], dtype) for field in fields}


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind != "f":
        return list(map(str, values.tolist()))
    # Four digits of the largest figure, and the same decimals for all.
    largest = np.abs(values[np.isfinite(values)]).max(initial=0) or 1
    form = f"z.{max(3 - int(np.log10(largest) // 1), 0)}f" if 1e-3 <= largest < 1e9 else ".3e"
    return ["-" if np.isnan(value) else format(value, form) for value in values]
