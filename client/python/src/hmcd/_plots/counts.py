"""The predictive check of counts, 0/1 outcomes and categories, as bars."""

import math
from typing import Any

import numpy as np

from hmcd._draws import Floats
from hmcd._plots.material import Replicates

_MAX_BARS = 40
_MAX_LEVEL_LETTERS = 45  # Of all the categories' names, for them to lie side by side.


def bars(panel: Any, check: Replicates) -> None:
    """How many rows have each value: as observed, and in the median and 90% of the replicates."""
    if check.categories:
        edges = np.arange(len(check.categories) + 1) - 0.5
    else:
        edges = _edges(check.observed, check.drawn)
    centres, width = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    drawn = np.array([np.histogram(one, edges)[0] for one in check.drawn])
    low, middle, high = np.quantile(drawn, [0.05, 0.5, 0.95], axis=0)

    if check.observed.size:
        heights = np.histogram(check.observed, edges)[0]
        panel.bar(centres, heights, 0.85 * width, color="0.78", label="Observed")
    spans = middle - low, high - middle
    panel.errorbar(centres, middle, spans, fmt="o", markersize=4, color="C0", label=check.label)
    panel.set(xlabel=check.name, ylabel="rows" if width == 1 else f"rows in bins of {width:,.0f}")
    panel.set_ylim(bottom=0)
    for axis in (panel.xaxis, panel.yaxis):
        axis.get_major_locator().set_params(integer=True)
    if check.categories:
        step = math.ceil(len(centres) / _MAX_BARS)
        names = check.categories[::step]
        is_crowded = len(names) * (max(map(len, names)) + 1) > _MAX_LEVEL_LETTERS
        panel.set_xticks(centres[::step], names, rotation=90 if is_crowded else 0)
    if (outside := 1 - drawn.sum() / check.drawn.size) >= 0.01:
        panel.set_title(f"{outside:.0%} of the replicated values lie outside the plot", size=10)


def _edges(observed: Floats, drawn: Floats) -> Floats:
    """Between whole numbers, around all observations and as many replicates as leave them room."""
    low, high = np.quantile(np.nan_to_num(drawn), [0.001, 0.999], method="nearest")
    if observed.size:
        least, most = observed.min(), observed.max()
        room = math.ceil(1.5 * (most - least)) + 1
        low, high = np.clip(low, least - room, least), np.clip(high, most, most + room)
    else:
        high = min(high, 4 * np.median(np.nan_to_num(drawn)) + _MAX_BARS, 2.0**53)
    width = np.ceil((high - low + 1) / _MAX_BARS)
    edges: Floats = low - 0.5 + width * np.arange((high - low) // width + 2)
    return edges
