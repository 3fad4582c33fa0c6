"""Chooses the parameters that a plot shows."""

from collections.abc import Mapping

from hmcd._errors import FitWarning, InputError, warn
from hmcd._options import Patterns, texts
from hmcd._results import Results
from hmcd._text import counted, listed, quoted, suggestion

# How many parameters each kind shows unless they are named, and the most that it can show.
_PANELS = (12, 40)
_COUNTS = {"pairs": (4, 6), "trajectory": (2, 2), "intervals": (30, 200), "areas": (12, 60)}
# The kinds that estimate a density or a correlation, which a constant doesn't have.
_NEED_SPREAD = ("trace", "histogram", "density", "areas", "autocorrelation", "pairs")
# An sd below this fraction of the mean is rounding, as on the diagonal of a correlation matrix.
_LEAST_SPREAD = 1e-12


def chosen(
    fit: Results, kind: str, params: Patterns | None, reference: Mapping[str, float]
) -> list[str]:
    """Those of `params` and then of `reference`, in the order given; or else the first few."""
    usual, most = _COUNTS.get(kind, _PANELS)
    flat = _without_spread(fit) if kind in _NEED_SPREAD else set()
    asked = dict.fromkeys([*_matches(fit, params), *_marked(fit, reference)])
    candidates = asked or fit._layout.names
    names = [name for name in candidates if name not in flat]
    if left_out := [name for name in candidates if name in flat]:
        reason = f'"{kind}" leaves out what is constant or not finite: {listed(left_out)}'
        if not names:
            raise InputError(f"there is nothing to plot, since {reason}")
        if asked:
            warn([FitWarning(reason, "not_plotted")])
    if not asked:
        names = ([name for name in names if not fit._layout.is_minor(name)] or names)[:usual]
    if len(names) > most:
        raise InputError(
            f'`params` matches {counted(len(names), "parameter")}, and "{kind}" shows up to {most}'
        )
    if kind == "pairs" and len(names) < 2:
        raise InputError('"pairs" needs two parameters or more that vary')
    return names


def _without_spread(fit: Results) -> set[str]:
    rows = fit._summary.parameters
    return {row.name for row in rows if not row.sd > _LEAST_SPREAD * abs(row.mean)}


def _matches(fit: Results, params: Patterns | None) -> list[str]:
    names: list[str] = []
    for pattern in texts("params", params):
        names += [pattern] if pattern in fit._layout.places else fit._select(pattern)
    return names


def _marked(fit: Results, reference: Mapping[str, float]) -> list[str]:
    known = fit._layout.places
    for name in reference:
        if name not in known:
            hint = suggestion(name, known)
            raise InputError(f"`reference`: there is no parameter {quoted(name)}; {hint}")
    return list(reference)
