"""The keyword options of fit and sample. The API's messages give their types and choices."""

import contextlib
import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hmcd import _api as api
from hmcd._columns import label
from hmcd._errors import InputError
from hmcd._text import counted, quoted, shortened, suggestion

Patterns = str | Sequence[str]
Choice = TypeVar("Choice")


class FileOptions(TypedDict, total=False):
    """How to read a table in a file. What is left out is detected."""

    delimiter: str | None
    decimal: str | None
    encoding: str | None
    skip: int | None
    all_rows: bool | None
    na: str | Sequence[str] | None


class SamplingOptions(TypedDict, total=False):
    name: str | None
    on: Literal["local", "slurm"] | None
    chains: int | None
    draws: int | None
    target_ess: int | None
    warmup: int | None
    thin: int | None
    seed: int | None
    init: Mapping[str, float] | ArrayLike | None
    keep: Patterns | None
    record_trajectories: bool | int | None
    sampler: Literal["auto", "nuts", "hmc", "mh"] | None
    target_accept: float | None
    max_depth: int | None
    metric: Literal["auto", "diagonal", "dense", "low-rank"] | None
    step_size: ArrayLike | None
    steps: int | None
    mass: ArrayLike | None
    jitter: bool | None
    positive: Patterns | None
    proposal_variance: ArrayLike | None


class RegressionOptions(FileOptions, total=False):
    family: str | Sequence[str] | None
    link: str | Mapping[str, str] | None
    priors: Literal["default", "brms", "scaled", "hmclearn"] | None
    prior: Mapping[str, str] | None
    prior_only: bool | None
    levels: Mapping[str, Sequence[object]] | None
    contrasts: str | Mapping[str, str] | None
    subset: Mapping[str, object] | None


class FitOptions(SamplingOptions, RegressionOptions, total=False):
    pass


class BatchOptions(FitOptions, total=False):
    by: str | Sequence[str] | None


_DEFAULT_TRAJECTORIES = 10
# Each sampler's field of Sampling. The fields of that message are its options.
_SAMPLERS = {"auto": "automatic", "nuts": "nuts", "hmc": "hmc", "mh": "metropolis"}


def given(options: Mapping[str, object], known: Any) -> dict[str, Any]:
    """The options that aren't None. `known` is the TypedDict of those that there may be."""
    for name in options:
        if name == "by" and name not in known.__annotations__:
            raise TypeError('"by" makes many fits; write submit_many([(formula, data)], by=...)')
        if name not in known.__annotations__:
            raise TypeError(
                f"there is no option {quoted(name)}; {suggestion(name, known.__annotations__)}"
            )
    return {name: value for name, value in options.items() if value is not None}


@contextlib.contextmanager
def expecting(option: str, value: object, what: str) -> Iterator[None]:
    """Turns the complaints of protobuf and NumPy into one that names the option."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"`{option}` is {shortened(repr(value), 80)}; it must be {what}") from None


def choose(option: str, value: object, choices: Mapping[str, Choice]) -> Choice:
    if isinstance(value, str) and value in choices:
        return choices[value]
    raise InputError(f"`{option}` is {quoted(value)}; {suggestion(value, choices)}")


def texts(option: str, value: Patterns | None) -> list[str]:
    if value is None:
        return []
    with expecting(option, value, "a string or a list of strings"):
        return [value] if isinstance(value, str) else list(map(str.__str__, value))


def assign(message: Any, field: str, value: Any, option: str = "") -> None:
    """Sets a field from the option of that name, whose value has to suit the field's type."""
    option = option or field
    descriptor = message.DESCRIPTOR.fields_by_name[field]
    current = getattr(message, field)
    if descriptor.enum_type:
        # METRIC_LOW_RANK is "low-rank".
        unspecified, *known = descriptor.enum_type.values
        start = len(unspecified.name.removesuffix("UNSPECIFIED"))
        words = {one.name[start:].lower().replace("_", "-"): one.number for one in known}
        setattr(message, field, choose(option, value, words))
    elif isinstance(current, bool):
        setattr(message, field, bool(value))
    elif isinstance(current, int):
        unsigned = descriptor.type == descriptor.TYPE_UINT64
        with expecting(
            option, value, "an integer from 0 to 2**64 - 1" if unsigned else "an integer"
        ):
            setattr(message, field, operator.index(value))
    elif isinstance(current, float | str):
        with expecting(option, value, "a string" if isinstance(current, str) else "a number"):
            setattr(message, field, value)
    elif descriptor.type == descriptor.TYPE_STRING:
        current.extend(texts(option, value))
    else:
        with expecting(option, value, "a number or a list of numbers"):
            current.extend(np.atleast_1d(np.asarray(value, float)).tolist())


def text_format(options: Mapping[str, Any]) -> api.TextFormat:
    message = api.TextFormat()
    for option in FileOptions.__annotations__.keys() & options.keys():
        assign(message, "missing" if option == "na" else option, options[option], option)
    return message


def regression(formula: str, options: Mapping[str, Any]) -> api.Regression:
    if isinstance(options.get("priors"), Mapping):
        raise InputError('`priors` names a set; for your own, write prior={"b": "normal(0, 1)"}')
    message = api.Regression(prior_only=bool(options.get("prior_only")))
    assign(message, "formula", formula)
    family = options.get("family", "")
    with expecting("family", family, "a name, or a list with one for each response"):
        if isinstance(family, Mapping | set):
            raise TypeError
        message.family_name, *further = texts("family", family)
        message.further_families.extend(further)
    link = options.get("link", {})
    with expecting("link", link, 'a name, or a dict such as {"sigma": "log"}'):
        message.links.update({"mu": link} if isinstance(link, str) else dict(link.items()))
    assign(message, "prior_set", options.get("priors", "default"), "priors")
    priors, levels = options.get("prior", {}), options.get("levels", {})
    with expecting("prior", priors, 'a dict such as {"b": "normal(0, 1)"}'):
        for target, distribution in priors.items():
            message.priors.add(target=target, distribution=distribution)
    with expecting("levels", levels, 'a dict such as {"size": ["S", "M", "L"]}'):
        for column, names in levels.items():
            if isinstance(names, set):
                raise TypeError
            listed = [names] if isinstance(names, str) else names
            message.levels[column].levels.extend(map(label, listed))
    contrasts = options.get("contrasts", {})
    with expecting("contrasts", contrasts, 'a name, or a dict such as {"dose": "poly"}'):
        by_column = {"": contrasts} if isinstance(contrasts, str) else dict(contrasts.items())
        message.contrasts.update(by_column)
    subset = options.get("subset", {})
    with expecting("subset", subset, 'a dict such as {"site": "north"}'):
        for column, value in subset.items():
            is_logical = isinstance(value, bool | np.bool_)
            message.subset[column] = label(value).upper() if is_logical else label(value)
    return message


def sampling(options: Mapping[str, Any]) -> api.Sampling:
    message = api.Sampling()
    for option in message.DESCRIPTOR.fields_by_name:
        if option in options and option not in ("init", "record_trajectories"):
            assign(message, option, options[option])
    recorded = options.get("record_trajectories", 0)
    assign(message, "record_trajectories", _DEFAULT_TRAJECTORIES if recorded is True else recorded)
    _set_sampler(message, options)
    if "init" in options:
        _set_init(message, options["init"])
    return message


def start_points(init: ArrayLike) -> np.ndarray[Any, np.dtype[np.float64]]:
    """One point, or a row for each chain."""
    with expecting("init", init, "a dict, a point, or a point for each chain"):
        points = np.atleast_1d(np.asarray(init, float))
        if points.ndim > 2 or points.size == 0:
            raise ValueError
    return points


def _set_init(message: api.Sampling, init: Mapping[str, float] | ArrayLike) -> None:
    if isinstance(init, Mapping):
        with expecting("init", init, "a dict of names and numbers"):
            message.init.parameters.update({name: float(value) for name, value in init.items()})
        return
    points = start_points(init)
    if points.ndim == 2:
        if message.HasField("chains") and message.chains != len(points):
            raise InputError(
                f"`init` has {counted(len(points), 'point')}, but `chains` is {message.chains}"
            )
        message.chains = len(points)
    message.init.coordinates.extend(points.ravel().tolist())


def _set_sampler(message: api.Sampling, options: Mapping[str, Any]) -> None:
    owners = {
        option: sampler
        for sampler, field in _SAMPLERS.items()
        for option in getattr(message, field).DESCRIPTOR.fields_by_name
        if options.get(option, False) is not False
    }
    # An option of NUTS is enough to choose it.
    chosen = options.get("sampler", "nuts" if "nuts" in owners.values() else "auto")
    settings = getattr(message, choose("sampler", chosen, _SAMPLERS))
    settings.SetInParent()
    for option, owner in owners.items():
        if owner != chosen:
            raise InputError(f'`{option}` is an option of sampler="{owner}", not of "{chosen}"')
        assign(settings, option, options[option])
