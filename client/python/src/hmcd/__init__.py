"""The client of hmcd, which samples Bayesian posteriors as a service.

fit = hmcd.fit("breaks ~ wool * tension", frame)    a regression
fit = hmcd.sample(density, init=np.zeros(3))        a density of your own
lab = hmcd.connect("HOST:PORT", token=token)        a shared server
"""

from hmcd import _api
from hmcd._batch import Batch
from hmcd._client import Client, connect
from hmcd._draws import Block, Draws
from hmcd._errors import (
    AccessError,
    Error,
    FitWarning,
    InputError,
    JobError,
    NotFoundError,
    QuotaError,
    StateError,
    UnavailableError,
)
from hmcd._fits import Fits
from hmcd._job import Fit, Job
from hmcd._loo import Loo
from hmcd._prediction import Prediction
from hmcd._reports import Family, GradientCheck, Load, Model, Plan, Quota, ServerStatus, Slurm
from hmcd._shortcuts import check_gradient, compare, families, fit, sample, submit_many
from hmcd._status import JobStatus
from hmcd._stream import Stream
from hmcd._summary import Summary
from hmcd._table import Table

__version__ = _api.VERSION

__all__ = [
    "AccessError",
    "Batch",
    "Block",
    "Client",
    "Draws",
    "Error",
    "Family",
    "Fit",
    "FitWarning",
    "Fits",
    "GradientCheck",
    "InputError",
    "Job",
    "JobError",
    "JobStatus",
    "Load",
    "Loo",
    "Model",
    "NotFoundError",
    "Plan",
    "Prediction",
    "Quota",
    "QuotaError",
    "ServerStatus",
    "Slurm",
    "StateError",
    "Stream",
    "Summary",
    "Table",
    "UnavailableError",
    "check_gradient",
    "compare",
    "connect",
    "families",
    "fit",
    "sample",
    "submit_many",
]

# So that a traceback names an error as a program would catch it.
for _kind in (Error, *Error.__subclasses__(), FitWarning):
    _kind.__module__ = __name__
