"""The predictive check: each response beside its replicates."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hmcd._draws import Floats
from hmcd._plots.counts import bars
from hmcd._plots.direct import subplots
from hmcd._plots.material import Replicates, replicates
from hmcd._results import Results

_MAX_COLUMNS = 3


def predictive(fit: Results, arviz: Any, painter: Any) -> Any:
    checks = replicates(fit)
    if len(checks) == 1 and not checks[0].discrete:
        return painter.predictive(arviz, checks[0])
    return _panels(arviz, checks)


def _panels(arviz: Any, checks: Sequence[Replicates]) -> Any:
    columns = 2 if len(checks) == 4 else min(len(checks), _MAX_COLUMNS)
    rows = math.ceil(len(checks) / columns)
    size = (7, 4) if len(checks) == 1 else (4.5 * columns, 3.2 * rows + 0.6)
    figure, axes = subplots(rows, columns, size=size)
    for panel, check in zip(axes, checks, strict=False):
        if check.discrete:
            bars(panel, check)
        else:
            _densities(arviz, panel, check)
    for spare in axes[len(checks) :]:
        spare.remove()
    # A legend for each way of drawing.
    keys = {
        (check.discrete, label): handle
        for panel, check in zip(axes, checks, strict=False)
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    labels = [label for _, label in keys]
    figure.legend(keys.values(), labels, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _densities(arviz: Any, panel: Any, check: Replicates) -> None:
    def curve(values: Floats, **style: object) -> None:
        finite = values[np.isfinite(values)]
        if len(np.unique(finite)) > 1:
            panel.plot(*arviz.kde(finite)[:2], **style)

    for values in check.drawn:
        curve(values, color="C0", alpha=0.2, linewidth=1)
    panel.plot([], [], color="C0", label=check.label)
    curve(check.observed, color="black", linewidth=2, label="Observed")
    if check.observed.size and (span := np.ptp(check.observed)) > 0:
        # Heavy tails would squeeze the observed responses to a spike.
        low, high = panel.get_xlim()
        least, most = check.observed.min() - 1.5 * span, check.observed.max() + 1.5 * span
        panel.set_xlim(max(low, least), min(high, most))
    panel.set(xlabel=check.name, yticks=[])
    panel.set_ylim(bottom=0)
    panel.spines["left"].set_visible(False)
