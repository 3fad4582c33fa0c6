"""Finds the arrays among a job's parameters, such as theta[1], theta[2], ..."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmcd import _api as api

_INDEXED = re.compile(r"(.+)\[(\d+(?:, ?\d+)*)\]", re.ASCII | re.DOTALL)
_SMOOTH = re.compile(r"s_.*_1\[\d+\]", re.ASCII | re.DOTALL)
_LOCAL_SCALE = re.compile(r"hs_local.*\[\d+\]", re.ASCII | re.DOTALL)
_THRESHOLD = re.compile(r"(.*_)?Intercept\[\d+\]", re.ASCII | re.DOTALL)

Key = tuple[int | str, ...]


@dataclass(frozen=True)
class Variable:
    # The place of each element among the parameters; of no dimensions for a plain parameter.
    places: NDArray[np.intp]
    # The name and the labels of each dimension.
    axes: Sequence[tuple[str, Sequence[int | str]]] = ()


class Minor(NamedTuple):
    """A kind of parameter that comes in numbers, and is seldom read one by one."""

    noun: str
    pattern: str


class Layout:
    def __init__(self, names: Sequence[str], record: api.Job) -> None:
        self.names = tuple(names)
        self.places = dict(zip(self.names, range(len(self.names)), strict=True))
        # The longest first, in case one effect's name ends with another's.
        self._effects = {
            grouping.name: sorted(grouping.effects, key=len, reverse=True)
            for grouping in record.groupings
        }
        self._is_regression = record.spec.HasField("regression")

    @cached_property
    def variables(self) -> dict[str, Variable]:
        """Each parameter once, in order: in an array if its elements fill one, else by itself."""
        elements: dict[str, dict[Key, int]] = defaultdict(dict)
        splits = list(map(self._split, self.names))
        for place, split in enumerate(splits):
            if split:
                elements[split[0]][split[1]] = place
        arrays = {
            base: array
            for base, keys in elements.items()
            if base not in self.places and (array := self._array(base, keys))
        }
        variables = {}
        for place, (name, split) in enumerate(zip(self.names, splits, strict=True)):
            if split and split[0] in arrays and elements[split[0]][split[1]] == place:
                variables[split[0]] = arrays[split[0]]
            else:
                variables[name] = Variable(np.array(place))
        return variables

    def minor_kind(self, name: str) -> Minor | None:
        if any(name.startswith(f"r_{group}[") for group in self._effects):
            return Minor("group effect", "r_*")
        if self._is_regression and _SMOOTH.fullmatch(name):
            return Minor("smooth coefficient", "s_*")
        if self._is_regression and _LOCAL_SCALE.fullmatch(name):
            return Minor("local scale", "hs_local*")
        return None

    def is_minor(self, name: str) -> bool:
        return self.minor_kind(name) is not None

    def _split(self, name: str) -> tuple[str, Key] | None:
        for group, effects in self._effects.items():
            prefix = f"r_{group}["
            if name.startswith(prefix):
                for effect in effects:
                    if name.endswith(suffix := f",{effect}]"):
                        return f"r_{group}", (name[len(prefix) : -len(suffix)], effect)
        # In a regression, "age[18,30]" is the coefficient of a level.
        has_indices = not self._is_regression or any(
            form.fullmatch(name) for form in (_SMOOTH, _LOCAL_SCALE, _THRESHOLD)
        )
        if has_indices and (parts := _INDEXED.fullmatch(name)):
            return parts[1], tuple(map(int, parts[2].split(",")))
        return None

    def _array(self, base: str, elements: dict[Key, int]) -> Variable | None:
        if len(set(map(len, elements))) > 1:
            return None
        labels = [list(dict.fromkeys(axis)) for axis in zip(*elements, strict=True)]
        if math.prod(map(len, labels)) != len(elements):
            return None
        if isinstance(labels[0][0], int):
            labels = [sorted(axis) for axis in labels]
            dimensions = [f"{base}_dim_{i}" for i in range(len(labels))]
            if self._is_regression and base.endswith("Intercept"):
                dimensions = [base.removesuffix("Intercept") + "threshold"]
        else:
            dimensions = [base.removeprefix("r_"), f"{base.removeprefix('r_')}_effect"]
        places = [elements[key] for key in itertools.product(*labels)]
        shape = [len(axis) for axis in labels]
        return Variable(np.reshape(places, shape), list(zip(dimensions, labels, strict=True)))
