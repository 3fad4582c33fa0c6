"""Turns pandas and Polars frames, and dicts of columns, into a typed table."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hmcd import _api as api
from hmcd import _columns as columns
from hmcd._columns import Column
from hmcd._errors import InputError
from hmcd._text import counted, folded, quoted


def named_values(data: Any) -> list[tuple[str, Any]]:
    """The columns of a frame or of a structured array, or the items of a dict."""
    items: Iterable[tuple[object, Any]]
    if isinstance(data, Mapping) or is_a(data, "pandas", "DataFrame"):
        items = data.items()
    elif is_a(data, "polars", "DataFrame"):
        items = data.to_dict().items()
    elif isinstance(data, np.ndarray) and data.dtype.names:
        items = ((name, data[name]) for name in data.dtype.names)
    else:
        hint = "; call its collect()" if is_a(data, "polars", "LazyFrame") else ""
        raise InputError(
            "the data must be a pandas or Polars DataFrame, a dict, a path or an open file, "
            f"not {type(data).__name__}{hint}"
        )
    return [(str(name), values) for name, values in items]


def row_count(items: Sequence[tuple[str, Any]]) -> int:
    lengths = [(name, len(values)) for name, values in items if not _is_single(values)]
    first, rows = lengths[0] if lengths else ("", 1)
    for name, length in lengths:
        if length != rows:
            raise InputError(
                f"column {quoted(name)} has {counted(length, 'value')}, "
                f"but {quoted(first)} has {rows:,}"
            )
    return rows


def typed_column(values: Any, rows: int) -> Column:
    """A single value stands for a constant column."""
    return _column(np.repeat(values, rows) if _is_single(values) else values)


def serialised_table(data: Any, ordinal: str = "") -> list[bytes]:
    """The pieces of a Table, a column in each.

    A column that `ordinal` names goes as plain text if its order is only the alphabet's. It has the
    same levels that way, but the server doesn't take them for ranks.
    """
    items = named_values(data)
    rows = row_count(items)
    pieces = []
    for name, values in items:
        column = typed_column(values, rows)
        column.name = name
        if ordinal and _is_merely_sorted(values) and _names(ordinal, name):
            column.categories.has_given_order = False
        pieces.append(api.Table(columns=[column]).SerializeToString())
    return pieces


def is_a(value: object, library: str, *classes: str) -> bool:
    """Imports nothing: a value can only be of a library that is loaded."""
    module = sys.modules.get(library)
    return bool(module) and isinstance(value, tuple(getattr(module, name) for name in classes))


def _is_merely_sorted(values: Any) -> bool:
    """As `astype("category")` leaves text. Numbers in rising order are a true order."""
    dtype = getattr(values, "dtype", None)
    if not is_a(dtype, "pandas", "CategoricalDtype") or values.dtype.ordered:
        return False
    labels: list[str] = values.dtype.categories.tolist()
    if not all(isinstance(label, str) for label in labels) or labels != sorted(labels):
        return False
    try:
        return labels != sorted(labels, key=float)
    except ValueError:
        return True


def _names(text: str, column: str) -> bool:
    """Whether part of a formula names the column, as it is or as R would rename it."""
    spelling = "x?" + ".".join(re.split(r"\W", folded(column)))
    return re.search(rf"(?<!\w){spelling}(?!\w)", folded(text)) is not None


def _is_single(value: object) -> bool:
    sized = hasattr(value, "__len__") and getattr(value, "ndim", 1) > 0
    return isinstance(value, str | bytes) or not sized


def _column(values: Any) -> Column:
    if is_a(values, "pandas", "Series", "Index") or is_a(
        values, "pandas.api.extensions", "ExtensionArray"
    ):
        return _pandas_column(values)
    if is_a(values, "polars", "Series"):
        return _polars_column(values)
    if isinstance(values, Sequence):
        return columns.of_sequence(values)
    if hasattr(values, "__array__"):
        return columns.of_array(np.asanyarray(values))
    return Column(unsupported_type=type(values).__name__)


def _pandas_column(values: Any) -> Column:
    pandas = sys.modules["pandas"]
    series = pandas.Series(values, copy=False)
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return columns.of_array(series.to_numpy())
    if isinstance(dtype, pandas.CategoricalDtype):
        return columns.of_categories(dtype.categories.tolist(), series.cat.codes, given_order=True)
    if isinstance(dtype, pandas.DatetimeTZDtype):
        return columns.of_array(series.dt.tz_convert(None).to_numpy())
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        filled = series.to_numpy(dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
        return columns.of_array(filled, series.isna().to_numpy())
    if pandas.api.types.is_string_dtype(dtype) or isinstance(dtype, pandas.PeriodDtype):
        codes, distinct = series.factorize()
        return columns.of_categories(distinct.tolist(), codes)
    return columns.of_array(series.to_numpy(object))


def _polars_column(series: Any) -> Column:
    polars = sys.modules["polars"]
    dtype = series.dtype
    if dtype == polars.Enum:
        return _polars_categories(series, given_order=True)
    if dtype == polars.Boolean:
        return columns.of_logicals(series.cast(polars.Float64).to_numpy())
    large = dtype.is_integer() and (
        max(series.max() or 0, -(series.min() or 0)) > columns.LARGEST_EXACT
    )
    if large or dtype in (polars.String, polars.Categorical):
        text = series.cast(polars.String)
        levels = polars.Enum(text.drop_nulls().unique(maintain_order=True))
        return _polars_categories(text.cast(levels), given_order=False)
    if dtype.is_numeric() or dtype == polars.Null:
        return columns.of_numbers(series.cast(polars.Float64).to_numpy())
    if dtype in (polars.Date, polars.Datetime):
        return columns.of_array(series.to_numpy())  # In UTC, if it has a time zone.
    if dtype in (polars.Object, polars.Binary, polars.Time):
        return columns.of_sequence(series.to_list())
    return Column(unsupported_type=str(dtype))


def _polars_categories(series: Any, given_order: bool) -> Column:
    codes = series.to_physical().cast(sys.modules["polars"].Int32).fill_null(-1).to_numpy()
    return columns.of_categories(series.dtype.categories.to_list(), codes, given_order)
