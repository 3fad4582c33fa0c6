"""A fit as ArviZ's data: an InferenceData for its versions 0.x, and a DataTree from 1.0."""

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from hmcd import _api as api
from hmcd import _records as records
from hmcd._draws import Draws, Floats
from hmcd._errors import StateError, require
from hmcd._index import Index
from hmcd._prediction import Response, predict
from hmcd._results import Results

SAMPLE_DIMENSIONS = ("chain", "draw")

_STATISTICS = {
    "lp__": ("lp", float),
    "accept_stat__": ("acceptance_rate", float),
    "stepsize__": ("step_size", float),
    "treedepth__": ("tree_depth", int),
    "n_leapfrog__": ("n_steps", int),
    "divergent__": ("diverging", bool),
    "energy__": ("energy", float),
}
_PRIOR_GROUPS = {
    "posterior": "prior",
    "sample_stats": "sample_stats_prior",
    "posterior_predictive": "prior_predictive",
    "warmup_posterior": "warmup_prior",
    "warmup_sample_stats": "warmup_sample_stats_prior",
}


def to_arviz(fit: Results, log_likelihood: bool, posterior_predictive: bool, warmup: bool) -> Any:
    require("arviz", "to_arviz()")
    groups = {"posterior": _parameters(fit.draws), "sample_stats": sample_stats(fit.draws)}
    if warmup:
        early = fit.read_draws(warmup=True)
        groups |= {
            "warmup_posterior": _parameters(early),
            "warmup_sample_stats": sample_stats(early),
        }
    if log_likelihood or posterior_predictive:
        groups |= _observations(fit, log_likelihood, posterior_predictive)
    elif fit.rows_used:
        # A job that didn't keep every parameter predicts nothing.
        with contextlib.suppress(StateError):
            groups |= _observations(fit, log_likelihood=False, posterior_predictive=False)
    for group in groups.values():
        group.attrs |= {
            "inference_library": "hmcd",
            "inference_library_version": fit._record.server_version,
            "job": fit._job_id,
        }
    if records.is_prior(fit._record):
        groups = {_PRIOR_GROUPS.get(name, name): group for name, group in groups.items()}
    return bundle(groups)


def is_modern(arviz: Any) -> bool:
    return not arviz.__version__.startswith("0.")


def bundle(groups: Mapping[str, Any]) -> Any:
    arviz = require("arviz", "to_arviz()")
    if is_modern(arviz):
        return require("xarray", "to_arviz()").DataTree.from_dict(groups)
    return arviz.InferenceData(**groups)


def dataset(variables: Mapping[str, Any], coordinates: Mapping[str, Any] | None = None) -> Any:
    """Of (dimensions, values). Dimensions with no `coordinates` count from 0."""
    data = require("xarray", "to_arviz()").Dataset(variables, coordinates)
    return data.assign_coords(
        {name: np.arange(size) for name, size in data.sizes.items() if name not in data.coords}
    )


def sample_stats(draws: Draws) -> Any:
    variables: dict[str, Any] = {}
    for statistic, values in draws.stats.items():
        name, kind = _STATISTICS.get(statistic, (statistic, float))
        variables[name] = (
            SAMPLE_DIMENSIONS,
            values.astype(kind if np.isfinite(values).all() else float),
        )
    return dataset(variables)


class Namer:
    """Gives names that xarray and netCDF take: distinct, and with no "/"."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {*SAMPLE_DIMENSIONS, "sample", *taken}

    def __call__(self, name: str) -> str:
        name = name.replace("/", "\N{DIVISION SLASH}")
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _parameters(draws: Draws) -> Any:
    name_for = Namer()
    layout = draws._layout.variables
    names = {name: name_for(name) for name in layout}
    variables: dict[str, Any] = {}
    coordinates: dict[str, Any] = {}
    for name, variable in layout.items():
        axes = {name_for(dimension): labels for dimension, labels in variable.axes}
        variables[names[name]] = (*SAMPLE_DIMENSIONS, *axes), np.array(draws[name])
        coordinates |= axes
    return dataset(variables, coordinates)


def _observations(fit: Results, log_likelihood: bool, posterior_predictive: bool) -> dict[str, Any]:
    request = api.PredictRequest(
        name=fit._record.name,
        log_likelihood_draws=log_likelihood,
        response_draws=posterior_predictive,
        max_draws=0 if log_likelihood or posterior_predictive else 1,
    )
    prediction, log_likelihoods = predict(fit._connection, fit._record, request, fit._index)
    rows, index = prediction._fitted_rows(), prediction._row_index
    labels = rows if index is None else _coordinate(index[rows])
    chains, count, _ = fit.draws.array.shape
    dimensions = (*SAMPLE_DIMENSIONS, "row")

    def by_chain(array: Floats) -> Floats:
        # The job may have gone on since the fit was made.
        return array[:, rows].reshape(chains, -1, len(rows))[:, :count]

    observed, replicated = {}, {}
    name_for = Namer(["row"])
    for response in prediction._responses:
        name, part = name_for(response.name), prediction.of(response.name)
        if not np.isnan(values := part._observed()[rows]).any():
            observed[name] = _variable(response, ("row",), values)
        if posterior_predictive:
            replicated[name] = _variable(response, dimensions, by_chain(part.response_draws))
    groups = {"observed_data": observed, "posterior_predictive": replicated}
    if log_likelihoods is not None:
        # It is of whole rows, so several responses share one variable.
        name = Namer(["row"])(fit._record.response or "y")
        groups["log_likelihood"] = {name: (dimensions, by_chain(log_likelihoods))}
    return {group: dataset(each, {"row": labels}) for group, each in groups.items() if each}


def _variable(response: Response, dimensions: tuple[str, ...], values: Floats) -> Any:
    """ArviZ tells counts from measurements by their type."""
    counts = response.discrete and (np.abs(values) < 2**63).all()
    attributes = {"categories": list(response.categories)} if response.categories else {}
    return dimensions, values.astype(np.int64) if counts else values, attributes


def _coordinate(index: Index) -> Any:
    """Labels that netCDF can hold: numbers and times with no zone as they are, others as text."""
    labels = np.asarray(index)
    if labels.dtype.kind in "iufM":
        return labels
    parts = (label if isinstance(label, tuple) else (label,) for label in labels)
    return np.array([", ".join(map(str, label)) for label in parts], object)
