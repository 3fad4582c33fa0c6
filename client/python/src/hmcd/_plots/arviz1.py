"""The kinds of plot, by ArviZ 1.x."""

from typing import Any

from hmcd._plots.direct import mark_reference
from hmcd._plots.material import Material


def trace(arviz: Any, material: Material) -> Any:
    size = 10, 1.5 * len(material.draws) + 0.4
    visuals = {"trace": {"width": 0.6, "alpha": 0.6}, "xlabel_trace": False}
    plots = arviz.plot_trace_dist(material.data, compact=False, visuals=visuals, **_sized(size))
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
    return _listing(arviz.plot_forest(material.data, combined=True, ci_probs=(0.5, 0.9), **options))


def areas(arviz: Any, material: Material) -> Any:
    return _listing(arviz.plot_ridge(material.data, **_sized(material.list_size(0.6))))


def autocorrelation(arviz: Any, material: Material) -> Any:
    # Its band is sized by the number of lags, not of draws.
    options = {"visuals": {"credible_interval": False}, **_panels(material)}
    return _figure(arviz.plot_autocorr(material.data, max_lag=material.lags, **options))


def pairs(arviz: Any, material: Material) -> Any:
    side = 1.8 * len(material.draws) + 1.5
    visuals = {"divergence": True, "scatter": {"alpha": 0.2, "size": 8}}
    return _figure(arviz.plot_pair(material.data, visuals=visuals, **_sized((side, side))))


def predictive(arviz: Any, material: Material) -> Any:
    (replicates,) = material.draws.values()
    options = _sized((7, 4))
    if replicates.dtype.kind == "f":
        count = replicates.shape[1]
        return _figure(arviz.plot_ppc_dist(material.data, kind="kde", num_samples=count, **options))
    return _figure(arviz.plot_ppc_rootogram(material.data, **options))


def _sized(size: tuple[float, float]) -> dict[str, Any]:
    return {"backend": "matplotlib", "figure_kwargs": {"figsize": size, "layout": "constrained"}}


def _panels(material: Material) -> dict[str, Any]:
    return {"col_wrap": material.grid[1], **_sized(material.grid_size)}


def _listing(plots: Any) -> Any:
    figure = _figure(plots)
    figure.axes[0].set_axis_off()  # It holds only the names.
    return figure


def _figure(plots: Any) -> Any:
    return plots.viz["figure"].item()
