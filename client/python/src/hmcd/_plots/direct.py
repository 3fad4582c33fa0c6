"""The plots that ArviZ lacks, or that show the server's own figures, by matplotlib."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hmcd._draws import Floats
from hmcd._errors import StateError, require
from hmcd._plots.material import Material, caption
from hmcd._results import Results
from hmcd._summary import Summary

_MAX_NAMED = 30
_MAX_TRAJECTORIES = 5
_MAX_BACKGROUND_DRAWS = 4000
_GOOD_RHAT = 1.01
_GOOD_ESS_PER_CHAIN = 100


def mark_reference(panels: Mapping[str, Any], reference: Mapping[str, float]) -> None:
    for name, value in reference.items():
        panels[name].axvline(value, color="C3", linewidth=2)
        panels[name].set_xlabel(f"reference {value:.4g}", color="C3")


def violin(material: Material) -> Any:
    """One for each chain, which ArviZ doesn't draw."""
    figure, axes = subplots(*material.grid, size=material.grid_size)
    for panel, (name, draws) in zip(axes, material.draws.items(), strict=False):
        panel.violinplot(
            list(draws), range(len(draws)), showmedians=True, showextrema=False, widths=0.8
        )
        panel.set(title=name, xlabel="chain")
        panel.xaxis.get_major_locator().set_params(integer=True)
    for spare in axes[len(material.draws) :]:
        spare.remove()
    return figure


def ridges(material: Material, curves: Mapping[str, Floats]) -> Any:
    """Densities, each given as x and y, at one height and with their middle 90% shaded."""
    figure, (panel,) = subplots(1, 1, size=material.list_size(0.6))
    for row, (name, (x, y)) in enumerate(curves.items()):
        low, high = np.quantile(material.draws[name], [0.05, 0.95])
        ridge = 0.9 * y / y.max() - row
        panel.plot(x, ridge, color="C0", linewidth=1)
        panel.fill_between(x, -row, ridge, where=(low <= x) & (x <= high), color="C0", alpha=0.4)
    panel.set_yticks(-np.arange(len(curves)), list(curves))
    panel.grid(axis="y", color="0.92")
    return figure


def rhat(summary: Summary) -> Any:
    return _diagnostic(summary, {"R-hat": summary["rhat"]}, "R-hat", _GOOD_RHAT)


def ess(summary: Summary) -> Any:
    series = {"bulk": summary["ess_bulk"], "tail": summary["ess_tail"]}
    enough = _GOOD_ESS_PER_CHAIN * len(summary.chains)
    return _diagnostic(summary, series, "effective sample size", enough)


def trajectory(fit: Results, names: Sequence[str]) -> Any:
    """The first chain's first trajectories over the draws, and the energy along each."""
    steps = fit.trajectories()
    if len(steps) == 0:
        raise StateError(f"job {fit._job_id} has not recorded a trajectory yet")
    figure, (path, energy) = subplots(1, 2, size=(10, 4.4))
    x = steps[f"parameter:{names[0]}"]
    if len(names) == 2:
        y, y_label = steps[f"parameter:{names[1]}"], names[1]
        draws = fit.read_draws(names, thin=fit._summary.draws * 4 // _MAX_BACKGROUND_DRAWS + 1)
        path.scatter(draws[names[0]], draws[names[1]], s=4, color="0.8", linewidths=0)
    else:
        y, y_label = steps["log_density"], "log density"
    in_chain = steps["chain"] == steps["chain"][0]
    for i, iteration in enumerate(np.unique(steps["iteration"][in_chain])[:_MAX_TRAJECTORIES]):
        at = np.flatnonzero(in_chain & (steps["iteration"] == iteration))
        at = at[np.argsort(steps["step"][at])]
        start, chosen = at[steps["step"][at] == 0], at[steps["chosen"][at]]
        error = steps["energy"] - steps["energy"][start[0]]
        for panel, across, up in ((path, x, y), (energy, steps["step"], error)):
            panel.plot(across[at], up[at], ".-", color=f"C{i}", label=f"iteration {iteration}")
            panel.plot(
                across[chosen], up[chosen], "o", color=f"C{i}", markersize=10, fillstyle="none"
            )
    path.set(xlabel=caption(names[0]), ylabel=caption(y_label), title="Leapfrog steps")
    energy.set(xlabel="step", ylabel="change in energy", title="Energy along them")
    energy.xaxis.get_major_locator().set_params(integer=True)
    energy.plot([], [], "o", color="0.3", markersize=10, fillstyle="none", label="chosen")
    figure.legend(*energy.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def _diagnostic(summary: Summary, series: Mapping[str, Floats], label: str, bound: float) -> Any:
    """A dot for each parameter, or if they are many, a histogram."""
    named = len(summary) <= _MAX_NAMED
    figure, (panel,) = subplots(1, 1, size=(7, 0.28 * len(summary) + 1.4 if named else 4))
    every = np.concatenate([*series.values(), [bound]])
    bins = np.histogram_bin_edges(every[np.isfinite(every)], 40)
    for (name, values), marker in zip(series.items(), "oD", strict=False):
        if named:
            panel.plot(values, range(len(summary)), marker, markersize=5, label=name)
        else:
            panel.hist(values[np.isfinite(values)], bins=bins, alpha=0.6, label=name)
    if named:
        panel.set_yticks(range(len(summary)), list(map(caption, summary["name"])))
        panel.set_ylim(len(summary) - 0.5, -0.5)
        panel.grid(axis="y", color="0.92")
    else:
        panel.set_ylabel("parameters")
    panel.axvline(bound, color="0.4", linestyle="--", linewidth=1, label=f"{bound:,}")
    panel.set_xlabel(label)
    panel.ticklabel_format(axis="x", useOffset=False)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure


def subplots(rows: int, columns: int, size: tuple[float, float]) -> tuple[Any, list[Any]]:
    pyplot = require("matplotlib.pyplot", "plot()")
    figure, axes = pyplot.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, list(axes.flat)
