"""Draws as arrays, by the names of their parameters."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmcd import _csv
from hmcd._errors import require
from hmcd._layout import Layout
from hmcd._text import counted, listed, quoted, suggestion

Floats = NDArray[np.float64]


class _ByParameter(Mapping[str, Floats]):
    """The keys are the parameters. The name of an array of them, such as "theta", works too."""

    def __init__(self, layout: Layout, values: Floats, stats: Mapping[str, Floats]) -> None:
        self._layout = layout
        #: All values. Its last axis has the parameters, in the order of the keys.
        self.array = np.moveaxis(values, 0, -1)
        #: The sampler's statistics, by Stan's names: "lp__", "divergent__" and so on.
        self.stats = dict(stats)

    def __getitem__(self, name: str) -> Floats:
        layout = self._layout
        if name in layout.places:
            return self.array[..., layout.places[name]]
        if name in layout.variables:
            return self.array[..., layout.variables[name].places]
        raise KeyError(
            f"there is no parameter {quoted(name)}; {suggestion(name, layout.variables)}"
        )

    def __contains__(self, name: object) -> bool:
        return name in self._layout.places or name in self._layout.variables

    def __iter__(self) -> Iterator[str]:
        return iter(self._layout.names)

    def __len__(self) -> int:
        return len(self._layout.names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return list(self) == list(other) and np.array_equal(self.array, other.array, equal_nan=True)

    def labels(self, name: str) -> tuple[list[int | str], ...]:
        """For each axis of an array, its indices; for group effects, the levels and the effects."""
        self[name]
        variable = self._layout.variables.get(name)
        return tuple(list(labels) for _, labels in variable.axes) if variable else ()


class Block(_ByParameter):
    """Consecutive draws of one chain. `block["woolB"]` has a value for each."""

    def __init__(
        self,
        layout: Layout,
        values: Floats,
        stats: Mapping[str, Floats],
        chain: int,
        first_draw: int,
        warmup: bool,
    ) -> None:
        super().__init__(layout, values, stats)
        self.chain = chain
        #: The draws of warm-up are numbered apart.
        self.first_draw = first_draw
        self.draw_count: int = values.shape[1]
        self.warmup = warmup

    def __repr__(self) -> str:
        draws = counted(self.draw_count, "warm-up draw" if self.warmup else "draw")
        return f"<Block of chain {self.chain}: {draws} from {self.first_draw:,}>"


class Draws(_ByParameter):
    """Equally many draws of each chain. `draws["woolB"]` is an array of chains × draws."""

    def to_pandas(self, *, stats: bool = False) -> Any:
        """A row for each draw, indexed by chain and draw."""
        pandas = require("pandas", "to_pandas()")
        index = pandas.MultiIndex.from_product(
            [range(size) for size in self.array.shape[:2]], names=["chain", "draw"]
        )
        frame = pandas.DataFrame(self.array.reshape(-1, len(self)), index, list(self), copy=True)
        return frame.assign(**{k: v.ravel() for k, v in self.stats.items()}) if stats else frame

    def to_csv(self, path: str | os.PathLike[str], *, stats: bool = False) -> None:
        """Writes the file of `hmc draws`, which counts chains and draws from 1."""
        chain, iteration = np.indices(self.array.shape[:2]).reshape(2, -1) + 1
        counts = {".chain": chain, ".iteration": iteration, ".draw": np.arange(len(chain)) + 1}
        columns = [*counts.items(), *self.items(), *(self.stats.items() if stats else ())]
        _csv.write(path, (name for name, _ in columns), [x.ravel() for _, x in columns])

    def __repr__(self) -> str:
        chains, draws, _ = self.array.shape
        size = f"{counted(chains, 'chain')} of {counted(draws, 'draw')}"
        return f"<Draws: {size} of {listed(self._layout.variables)}>"
