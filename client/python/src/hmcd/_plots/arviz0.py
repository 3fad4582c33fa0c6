"""The kinds of plot, by ArviZ 0.x."""

from typing import Any

import numpy as np

from hmcd._plots.direct import mark_reference
from hmcd._plots.material import Material, Replicates

_TEXT_SIZE = 10


def trace(arviz: Any, material: Material) -> Any:
    size = 10, 1.5 * len(material.draws) + 0.4
    with arviz.rc_context({"plot.max_subplots": None}):
        return _figure(arviz.plot_trace(material.data, compact=False, figsize=size))


def histogram(arviz: Any, material: Material) -> Any:
    axes = arviz.plot_posterior(
        material.data,
        kind="hist",
        bins=30,
        hdi_prob="hide",
        point_estimate=None,
        **_panels(material),
    )
    mark_reference(dict(zip(material.draws, np.ravel(axes), strict=False)), material.reference)
    return _figure(axes)


def density(arviz: Any, material: Material) -> Any:
    return _figure(arviz.plot_density(material.data, hdi_prob=1, shade=0.2, **_panels(material)))


def intervals(arviz: Any, material: Material) -> Any:
    style = {"linewidth": 2, "markersize": 6}
    return _figure(arviz.plot_forest(material.data, hdi_prob=0.9, **style, **_rows(material, 0.3)))


def areas(arviz: Any, material: Material) -> Any:
    axes = arviz.plot_forest(
        material.data,
        kind="ridgeplot",
        hdi_prob=0.9,
        ridgeplot_truncate=False,
        ridgeplot_overlap=0.9,
        ridgeplot_alpha=0.5,
        **_rows(material, 0.6),
    )
    return _figure(axes)


def autocorrelation(arviz: Any, material: Material) -> Any:
    lags = material.lags
    figure = _figure(
        arviz.plot_autocorr(material.data, max_lag=lags, combined=True, **_panels(material))
    )
    for panel in figure.axes:
        panel.set(xlim=(-1, lags), xlabel="lag")
        panel.tick_params(labelbottom=True)
        panel.collections[-1].set_linewidth(3)
    return figure


def pairs(arviz: Any, material: Material) -> Any:
    side = 1.8 * len(material.draws) + 1.5
    axes = arviz.plot_pair(
        material.data,
        marginals=True,
        divergences="diverging" in material.data.sample_stats,
        scatter_kwargs={"alpha": 0.2, "s": 8, "lw": 0},
        figsize=(side, side),
        textsize=_TEXT_SIZE,
    )
    # The grid that it makes for just two doesn't take a tight layout.
    return _figure(axes, "constrained" if len(material.draws) == 2 else "tight")


def predictive(arviz: Any, check: Replicates) -> Any:
    options = {"observed": check.observed.size > 0, "figsize": (7, 4), "textsize": _TEXT_SIZE}
    figure = _figure(arviz.plot_ppc(check.for_arviz(), mean=False, **options))
    figure.axes[0].get_legend().get_texts()[0].set_text(check.label)
    return figure


def _panels(material: Material) -> dict[str, Any]:
    return {"grid": material.grid, "figsize": material.grid_size, "textsize": _TEXT_SIZE}


def _rows(material: Material, height: float) -> dict[str, Any]:
    return {"combined": True, "figsize": material.list_size(height), "textsize": _TEXT_SIZE}


def _figure(axes: Any, layout: str = "tight") -> Any:
    figure = next(filter(None, np.ravel(axes))).figure
    figure.set_layout_engine(layout)
    return figure
