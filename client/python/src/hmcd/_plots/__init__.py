"""Chooses what a plot shows, and who draws it: ArviZ where it has the kind, else matplotlib."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from hmcd._arviz import is_modern
from hmcd._errors import InputError, StateError, require
from hmcd._options import Patterns, choose
from hmcd._plots import arviz0, arviz1, counts, direct
from hmcd._plots.choice import chosen
from hmcd._plots.material import parameters, replicates
from hmcd._plots.notebook import shown_once
from hmcd._records import is_prior
from hmcd._results import Results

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


def plot(
    fit: Results, kind: Kind, params: Patterns | None, reference: Mapping[str, float] | None
) -> Any:
    choose("kind", kind, dict.fromkeys(get_args(Kind)))
    if reference is not None and kind != "histogram":
        raise InputError('`reference` is only for the kind "histogram"')
    require("matplotlib", "plot()")
    figure = _draw(fit, kind, params, reference or {})
    if is_prior(fit._record):
        figure.suptitle("Prior only")
    return shown_once(figure)


def _draw(fit: Results, kind: Kind, params: Patterns | None, reference: Mapping[str, float]) -> Any:
    if kind == "trajectory":
        return direct.trajectory(fit, chosen(fit, kind, params, {}))
    if fit._summary.draws < 2:
        raise StateError(f"job {fit._job_id} has too few draws to plot")
    if kind in ("rhat", "ess"):
        summary = fit.summary(params)
        return direct.rhat(summary) if kind == "rhat" else direct.ess(summary)

    arviz = require("arviz", "plot()")
    painter = arviz1 if is_modern(arviz) else arviz0
    if kind == "predictive":
        if params is not None:
            raise InputError('the kind "predictive" shows the response, and takes no `params`')
        check = replicates(fit)
        if fit._record.discrete:
            return counts.predictive(check)
        return painter.predictive(arviz, check)
    material = parameters(fit, chosen(fit, kind, params, reference), reference)
    return direct.violin(material) if kind == "violin" else getattr(painter, kind)(arviz, material)
