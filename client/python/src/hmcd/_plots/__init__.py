"""Chooses what a plot shows, and who draws it: ArviZ where it has the kind, else matplotlib."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

from hmcd._arviz import is_modern
from hmcd._errors import InputError, StateError, require
from hmcd._options import Patterns, choose
from hmcd._plots import arviz0, arviz1, direct
from hmcd._plots.material import posterior, replicates
from hmcd._text import counted, quoted, suggestion

if TYPE_CHECKING:
    from hmcd._fit import Fit

Kind = Literal[
    "trace",
    "histogram",
    "density",
    "violin",
    "intervals",
    "areas",
    "autocorrelation",
    "pairs",
    "rhat",
    "ess",
    "predictive",
    "trajectory",
]

# How many parameters each kind shows unless they are named, and the most that it can show.
_PANELS = (12, 40)
_COUNTS = {"pairs": (4, 6), "trajectory": (2, 2), "intervals": (30, 200), "areas": (12, 60)}


def plot(
    fit: "Fit", kind: Kind, params: Patterns | None, reference: Mapping[str, float] | None
) -> Any:
    choose("kind", kind, dict.fromkeys(get_args(Kind)))
    if reference is not None and kind != "histogram":
        raise InputError('`reference` is only for the kind "histogram"')
    require("matplotlib", "plot()")
    if kind == "trajectory":
        return direct.trajectory(fit, _chosen(fit, kind, params))
    if fit._summary.draws < 2:
        raise StateError(f"job {fit.job.id} has too few draws to plot")
    if kind in ("rhat", "ess"):
        summary = fit.summary(params)
        return direct.rhat(summary) if kind == "rhat" else direct.ess(summary)

    arviz = require("arviz", "plot()")
    painter = arviz1 if is_modern(arviz) else arviz0
    if kind == "predictive":
        if params is not None:
            raise InputError('the kind "predictive" shows the response, and takes no `params`')
        return painter.predictive(arviz, replicates(fit))
    names = _marked(fit, reference) if reference else []
    if params is not None or not names:
        names = list(dict.fromkeys(_chosen(fit, kind, params) + names))
    material = posterior(fit, names, reference or {})
    return direct.violin(material) if kind == "violin" else getattr(painter, kind)(arviz, material)


def _chosen(fit: "Fit", kind: Kind, params: Patterns | None) -> list[str]:
    usual, most = _COUNTS.get(kind, _PANELS)
    if params is None:
        layout = fit._layout
        names = [name for name in layout.names if not layout.is_group_effect(name)]
        names = (names or list(layout.names))[:usual]
    else:
        names = list(fit._select(params))
    if len(names) > most:
        raise InputError(
            f'`params` matches {counted(len(names), "parameter")}, and "{kind}" shows up to {most}'
        )
    if kind == "pairs" and len(names) < 2:
        raise InputError('"pairs" needs two parameters or more')
    return names


def _marked(fit: "Fit", reference: Mapping[str, float]) -> list[str]:
    known = fit._layout.places
    for name in reference:
        if name not in known:
            hint = suggestion(name, known)
            raise InputError(f"`reference`: there is no parameter {quoted(name)}; {hint}")
    return list(reference)
