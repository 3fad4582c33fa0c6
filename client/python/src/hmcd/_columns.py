"""Turns arrays and lists into typed columns, with no Python code run for each value."""

import datetime
import decimal
import numbers
import re
from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmcd import _api as api

Column = api.Table.Column
Mask = NDArray[np.bool_]

# Doubles can't tell larger integers apart, so those go as text.
LARGEST_EXACT = 2**53

# By name, so as not to import pandas.
_MISSING_TYPES = {"NoneType", "NAType", "NaTType", "MaskedConstant"}
_LOGICAL = (bool, np.bool_)
_NUMBER = (*_LOGICAL, numbers.Real, decimal.Decimal)
_TEXT = (str, bytes, datetime.date, datetime.time, np.datetime64)
_TRAILING_ZEROS = re.compile(r"(?:(?:T00:00:00)?\.)?0+$")


def label(value: object) -> str:
    """A value as a level's name."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, datetime.datetime) and value.utcoffset() is not None:
        value = value.astimezone(datetime.UTC).replace(tzinfo=None)
    if isinstance(value, datetime.date):
        value = np.datetime64(value.isoformat())  # As text, pandas' nanoseconds survive.
    if isinstance(value, np.datetime64):
        return _moment_labels(np.array([value]))[0]
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0")
    return str(value)


def of_numbers(values: ArrayLike) -> Column:
    return Column(numbers=np.asarray(values, "<f8").tobytes())


def of_logicals(values: ArrayLike) -> Column:
    return Column(logicals=np.asarray(values, "<f8").tobytes())


def of_categories(values: Sequence[object], codes: ArrayLike, given_order: bool = False) -> Column:
    """`codes` index `values`, or are -1."""
    labels: Sequence[Any] = values
    if set(map(type, values)) != {str}:
        labels = list(map(label, values))
        if len(set(labels)) < len(labels):  # As 1 and "1" do, some share a name.
            labels, renumbered = _factorize(labels)
            codes = np.append(renumbered, -1)[np.asarray(codes)]
    column = Column()
    column.categories.codes = np.asarray(codes, "<i4").tobytes()
    column.categories.has_given_order = given_order
    try:
        column.categories.labels.extend(labels)
    except ValueError:  # Lone surrogates, which is how Python keeps undecodable bytes.
        column.categories.labels[:] = [x.encode(errors="backslashreplace").decode() for x in labels]
    return column


def of_array(array: NDArray[Any], missing: Mask | None = None) -> Column:
    if array.ndim != 1:
        return Column(unsupported_type=f"{array.ndim}-dimensional array")
    if missing is None:
        missing = np.ma.getmaskarray(array)
    array, kind = np.asarray(array), array.dtype.kind
    if kind == "M":
        missing = missing | np.isnat(array)
        moments, codes = np.unique(array[~missing], return_inverse=True)
        return of_categories(_moment_labels(moments), _spread(codes, missing, -1))
    if kind in "OSUT":
        return _of_objects(array.astype(object, copy=False), missing)
    if kind in "iu" and not _fits_doubles(array[~missing]):
        return _of_texts(array[~missing].astype(str), missing)
    if kind in "biuf":
        values = np.where(missing, np.nan, array) if missing.any() else array
        return of_logicals(values) if kind == "b" else of_numbers(values)
    return Column(unsupported_type=str(array.dtype))


def of_sequence(values: Sequence[object]) -> Column:
    # np.asarray would make "nan" of a missing string, and round large integers beside a NaN.
    return of_array(np.fromiter(values, object, len(values)))


def _moment_labels(moments: NDArray[np.datetime64]) -> list[str]:
    """ISO text that depends on the instant alone: a date, any time of day, any fraction."""
    texts = np.datetime_as_string(moments, unit="as").tolist()
    return list(map(_TRAILING_ZEROS.sub, repeat(""), texts))


def _of_objects(array: NDArray[np.object_], masked: Mask) -> Column:
    types = set(map(type, array[~masked]))
    blanks = {kind for kind in types if kind.__name__ in _MISSING_TYPES}
    for kind in types - blanks:
        if issubclass(kind, np.timedelta64) or not issubclass(kind, _NUMBER + _TEXT):
            return Column(unsupported_type=kind.__name__)
    missing = masked | np.fromiter(map(blanks.__contains__, map(type, array)), bool, len(array))
    missing[~missing] = array[~missing] != array[~missing]  # NaN and NaT.
    present = array[~missing]
    types = set(map(type, present))
    if datetime.datetime in types:
        # Python takes the two instants of an hour that the clocks repeat for equal.
        again = np.fromiter(map(getattr, present, repeat("fold"), repeat(0)), bool, len(present))
        present[again] = list(map(label, present[again]))
    if not all(issubclass(kind, _NUMBER) for kind in types):
        return _of_texts(present, missing)
    if any(issubclass(kind, numbers.Integral) for kind in types):
        whole = {kind for kind in types if issubclass(kind, numbers.Integral)}
        is_whole = np.fromiter(map(whole.__contains__, map(type, present)), bool, len(present))
        if not _fits_doubles(present[is_whole]):
            return _of_texts(present, missing)
    values = _spread(present.astype(float), missing, np.nan)
    logical = types and all(issubclass(kind, _LOGICAL) for kind in types)
    return of_logicals(values) if logical else of_numbers(values)


def _of_texts(present: NDArray[Any], missing: Mask) -> Column:
    values, codes = _factorize(present.tolist())
    return of_categories(values, _spread(codes, missing, -1))


def _factorize(values: Sequence[object]) -> tuple[list[object], NDArray[np.int32]]:
    distinct = list(dict.fromkeys(values))
    places = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(places.__getitem__, values), np.int32, len(values))


def _spread(present: NDArray[Any], missing: Mask, filler: float) -> NDArray[Any]:
    whole = np.full(len(missing), filler, present.dtype)
    whole[~missing] = present
    return whole


def _fits_doubles(integers: NDArray[Any]) -> bool:
    return not integers.size or max(int(integers.max()), -int(integers.min())) <= LARGEST_EXACT
