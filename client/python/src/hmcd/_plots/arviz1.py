"""The kinds of plot, by ArviZ 1.x."""

from typing import Any

from hmcd._plots.direct import mark_reference, ridges
from hmcd._plots.material import Material, Replicates


def trace(arviz: Any, material: Material) -> Any:
    size = 10, 1.5 * len(material.draws) + 0.4
    visuals = {"trace": {"width": 0.6, "alpha": 0.6}, "xlabel_trace": False, "label": False}
    plots = arviz.plot_trace_dist(material.data, compact=False, visuals=visuals, **_sized(size))
    for name in material.draws:
        for column in ("dist", "trace"):
            plots.get_target(name, {"column": column}).set_title(name)
    return _figure(plots)


def histogram(arviz: Any, material: Material) -> Any:
    hidden = dict.fromkeys(("credible_interval", "point_estimate", "point_estimate_text"), False)
    visuals = {**hidden, "dist": False, "face": {"alpha": 0.5}}
    plots = arviz.plot_dist(material.data, kind="hist", visuals=visuals, **_panels(material))
    mark_reference({x: plots.get_target(x, {}) for x in material.draws}, material.reference)
    return _figure(plots)


def density(arviz: Any, material: Material) -> Any:
    options = {
        "visuals": {"point_estimate_text": False, "face": {"alpha": 0.2}},
        **_panels(material),
    }
    return _figure(arviz.plot_dist(material.data, kind="kde", ci_prob=0.9, **options))


def intervals(arviz: Any, material: Material) -> Any:
    options = _sized(material.list_size(0.3))
    plots = arviz.plot_forest(material.data, combined=True, ci_probs=(0.5, 0.9), **options)
    figure = _figure(plots)
    figure.axes[0].set_axis_off()  # It holds only the names.
    return figure


def areas(arviz: Any, material: Material) -> Any:
    # Its own ridges share one scale of height, on which a wide posterior is a flat line.
    curves = arviz.kde(material.data)
    return ridges(material, {x: curves[x].sel(plot_axis=["x", "y"]).values for x in material.draws})


def autocorrelation(arviz: Any, material: Material) -> Any:
    # Its band is sized by the number of lags, not of draws.
    options = {"visuals": {"credible_interval": False}, **_panels(material)}
    return _figure(arviz.plot_autocorr(material.data, max_lag=material.lags, **options))


def pairs(arviz: Any, material: Material) -> Any:
    side = 1.8 * len(material.draws) + 1.5
    visuals = {"divergence": True, "scatter": {"alpha": 0.2, "size": 8}}
    return _figure(arviz.plot_pair(material.data, visuals=visuals, **_sized((side, side))))


def predictive(arviz: Any, check: Replicates) -> Any:
    options = {"num_samples": len(check.drawn), **_sized((7, 4))}
    if not check.observed.size:
        options["visuals"] = {"observed_dist": False}
    figure = _figure(arviz.plot_ppc_dist(check.for_arviz(), kind="kde", **options))
    (panel,) = figure.axes
    panel.plot([], [], color="C0", label=check.label)
    if check.observed.size:
        panel.plot([], [], color=panel.xaxis.label.get_color(), label="Observed")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def _sized(size: tuple[float, float]) -> dict[str, Any]:
    return {"backend": "matplotlib", "figure_kwargs": {"figsize": size, "layout": "constrained"}}


def _panels(material: Material) -> dict[str, Any]:
    return {"col_wrap": material.grid[1], **_sized(material.grid_size)}


def _figure(plots: Any) -> Any:
    return plots.viz["figure"].item()
