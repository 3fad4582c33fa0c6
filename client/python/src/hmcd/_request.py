"""Turns the arguments of fit or sample into a job for the server."""

from collections.abc import Mapping, Sequence
from typing import Any

from hmcd import _api as api
from hmcd import _options as options_
from hmcd._connection import Connection
from hmcd._data import Data, refuse_file_options, send
from hmcd._density import Density, Function, parameter_names, trial_points
from hmcd._errors import InputError

_ORDINAL_RESPONSE = "ordered categories"


def is_formula(model: object) -> bool:
    return isinstance(model, str) and "~" in model


def regression_job(
    connection: Connection,
    formula: object,
    data: Data | None,
    options: Mapping[str, Any],
    progress: bool | None,
) -> api.Job:
    if not isinstance(formula, str):
        raise InputError(
            f'the formula comes first, as in fit("y ~ x", data); not a {type(formula).__name__}'
        )

    job = job_without_data(formula, data, options, is_regression=True)
    assert data is not None
    ordinal = ""
    if options.keys() & {"family", "link", "contrasts"}:
        ordinal = Families(connection).check(job.spec.regression)
    sent = send(connection, data, options, as_table=True, progress=progress, ordinal=ordinal)
    job.spec.data.CopyFrom(sent)
    return job


class Families:
    """Asks the server about each family once."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._is_ordinal: dict[str, bool] = {}

    def check(self, regression: api.Regression) -> str:
        """If a family takes ordered categories, it returns the text that has the responses.

        It also finds out hmcd 0.1, which would pass over the names and fit a gaussian.
        """
        names = [regression.family_name, *regression.further_families]
        for name in names:
            if name not in self._is_ordinal:
                request = api.ListFamiliesRequest(name=name)
                listed = self._connection.call("ListFamilies", request, api.ListFamiliesResponse)
                # With no name, all are listed.
                takes = listed.families[0].response if name else ""
                self._is_ordinal[name] = takes == _ORDINAL_RESPONSE
        is_ordinal = any(self._is_ordinal[name] for name in names)
        return regression.formula.rpartition("~")[0] if is_ordinal else ""


def any_job(
    connection: Connection,
    model: str | Function,
    data: Data | None,
    gradient: Function | None,
    names: Sequence[str] | None,
    options: Mapping[str, Any],
    progress: bool | None = None,
) -> tuple[api.Job, Density | None]:
    """For a formula, the name of a model, or a function; then with its density."""
    if isinstance(model, str) and (gradient is not None or names is not None):
        raise InputError("`gradient` and `names` are only for a model that is a function")
    if is_formula(model):
        return regression_job(connection, model, data, options, progress), None
    if isinstance(model, str):
        job = job_without_data(model, data, options)
        if data is not None:
            job.spec.data.CopyFrom(send(connection, data, {}, as_table=False, progress=progress))
        return job, None
    job = _own_model_job(options)
    if data is not None:
        raise InputError("a function takes no data; its start is given as init=...")
    parameters = parameter_names(names, options.get("init"))
    density = Density.tried_at(trial_points(parameters, job.spec.sampling.init), model, gradient)
    job.spec.hosted_model.CopyFrom(density.describe(parameters))
    return job, density


def job_without_data(
    model: str, data: Data | None, options: Mapping[str, Any], is_regression: bool = False
) -> api.Job:
    """For a formula, or the name of a model."""
    if not (is_regression or is_formula(model)):
        job = _own_model_job(options)
        job.spec.registered_model = model
        return job
    if data is None:
        raise InputError("a formula needs data")
    job = _sampling_job(options)
    job.spec.regression.CopyFrom(options_.regression(model, options))
    return job


def _own_model_job(options: Mapping[str, Any]) -> api.Job:
    refuse_file_options(options)
    for option in options.keys() & options_.RegressionOptions.__annotations__:
        raise InputError(f'`{option}` is only for a formula, such as "y ~ x"')
    return _sampling_job(options)


def _sampling_job(options: Mapping[str, Any]) -> api.Job:
    job = api.Job(spec=api.JobSpec(sampling=options_.sampling(options)))
    options_.assign(job, "display_name", options.get("name", ""), "name")
    options_.assign(job, "placement", options.get("on", "local"), "on")
    return job
