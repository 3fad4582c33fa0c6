"""Chooses what a plot shows, and who draws it: ArviZ where it has the kind, else matplotlib."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

from hmcd._arviz import is_modern
from hmcd._errors import InputError, StateError, require
from hmcd._options import Patterns, choose
from hmcd._plots import arviz0, arviz1, direct
from hmcd._plots.choice import chosen
from hmcd._plots.material import parameters
from hmcd._plots.notebook import shown_once
from hmcd._plots.predictive import predictive
from hmcd._records import is_censored, is_prior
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
_CENSORING = (
    "Censored rows are shown at their bounds, but the replicates are not censored.\n"
    "So the two may differ even if the model is right."
)


def plot(
    fit: Results, kind: Kind, params: Patterns | None, reference: Mapping[str, float] | None
) -> Any:
    choose("kind", kind, dict.fromkeys(get_args(Kind)))
    if reference is not None and kind != "histogram":
        raise InputError('`reference` is only for the kind "histogram"')
    require("matplotlib", "plot()")
    figure = _draw(fit, kind, params, reference or {})
    titles = ["Prior only"] if is_prior(fit._record) else []
    if kind == "predictive" and is_censored(fit._record):
        figure.suptitle("\n".join([*titles, _CENSORING]), size=10)
    elif titles:
        figure.suptitle(titles[0])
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
        return predictive(fit, arviz, painter)
    material = parameters(fit, chosen(fit, kind, params, reference), reference)
    return direct.violin(material) if kind == "violin" else getattr(painter, kind)(arviz, material)
