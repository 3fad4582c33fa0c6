"""What the package raises and warns of."""

import importlib
import inspect
import warnings
from collections.abc import Iterable
from typing import Any

from hmcd._wording import for_python


class Error(Exception):
    """The base of hmcd's errors. By itself, a fault of the server or of what it has stored."""


class InputError(Error, ValueError):
    """The data, the model or an option has to change."""


class NotFoundError(Error, LookupError):
    """There is no such job or model, or none that the caller may read."""


class AccessError(Error):
    """The token is missing or refused, or the job is another user's."""


class QuotaError(Error):
    """A quota is taken, or the server's disk is full."""


class StateError(Error):
    """The job, as it stands, can't give what is asked of it."""


class UnavailableError(Error, ConnectionError):
    """The server can't be reached or started."""


class JobError(Error):
    """The job that was awaited failed or was cancelled. `Job.snapshot()` has its draws."""

    def __init__(self, message: str, job_id: str = "") -> None:
        super().__init__(message)
        self.job_id = job_id


class FitWarning(UserWarning):
    """A reason to doubt a result. Its `code`, such as "low_ess", is stable."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def fit_warnings(messages: Iterable[Any]) -> tuple[FitWarning, ...]:
    """Of the API's Warning messages."""
    return tuple(FitWarning(for_python(warning.message), warning.code) for warning in messages)


def warn(doubts: Iterable[FitWarning]) -> None:
    """Issues each as from the nearest caller outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame and str(frame.f_globals.get("__package__")).partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=level)


def require(module: str, purpose: str) -> Any:
    """Imports an optional dependency."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        message = f"{purpose} needs {package}: pip install {package}"
        raise ModuleNotFoundError(message, name=package) from None
