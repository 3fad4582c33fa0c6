"""Writes CSV as `hmc` does."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_CELLS_AT_ONCE = 1 << 16
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?")
_NOT_FINITE = {"nan": "NaN", "inf": "Inf", "-inf": "-Inf"}


def write(
    path: str | os.PathLike[str], header: Iterable[str], columns: Sequence[NDArray[Any]]
) -> None:
    step = _CELLS_AT_ONCE // len(columns) + 1
    with Path(path).expanduser().open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text_cell, header)) + "\n")
        for start in range(0, len(columns[0]), step):
            cells = (_cells(column[start : start + step]) for column in columns)
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _cells(values: NDArray[Any]) -> Iterable[str]:
    if values.dtype.kind in "biu":
        return map(str, values.astype(np.int64).tolist())
    if values.dtype.kind == "f":
        return (_NOT_FINITE.get(x) or x.removesuffix(".0") for x in map(repr, values.tolist()))
    return (_text_cell(str(value)) for value in values.tolist())


def _text_cell(text: str) -> str:
    # A spreadsheet would run such a cell, and may split at a semicolon or a tab too.
    if text.lstrip(" \t\r\n").startswith(("=", "+", "-", "@")) and not _NEGATIVE.fullmatch(text):
        text = "'" + text
    if any(mark in text for mark in ',;\t"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text
