"""Calls on the default server: that of $HMCD_SERVER, or else the embedded one."""

import functools
import os
from collections.abc import Mapping, Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from hmcd._batch import Batch
from hmcd._client import Client, connect
from hmcd._data import Data
from hmcd._density import Function
from hmcd._errors import InputError
from hmcd._job import Fit
from hmcd._loo import comparison
from hmcd._many import Request
from hmcd._options import BatchOptions, FitOptions, RegressionOptions, SamplingOptions
from hmcd._reports import Family, GradientCheck
from hmcd._table import Table

_SETTINGS = ("HMCD_SERVER", "HMCD_TOKEN", "HMCD_STATE", "XDG_STATE_HOME", "HOME")


def fit(
    formula: str, data: Data, *, progress: bool | None = None, **options: Unpack[FitOptions]
) -> Fit:
    """Fits a regression. Ctrl-C cancels the job; the KeyboardInterrupt says where its draws are.

    Args:
        formula: As in R and lme4: "y ~ x + (1 | site)".
        data: A pandas or Polars DataFrame, a dict of arrays or lists, a path or an open file.
        progress: Whether to show a bar; by default on a terminal or in a notebook.
        family: One of `families()`; by default "gaussian". Or a list, with one for each response.
        link: In place of the family's usual one: a name, or by parameter, {"sigma": "log"}.
        prior: By parameter, term, or the class "b", "sd" or "cor": {"b": "normal(0, 1)"}.
        priors: The set that gives the other priors: "default", "brms", "scaled" or "hmclearn".
        prior_only: Samples the prior.
        levels: By column, a factor's baseline, or all its levels with the baseline first.
        contrasts: "sum", "helmert", "poly" or "sdif", for all factors or by column.
        subset: Fits only the rows with these values: {"site": "north"}.
        delimiter, decimal, encoding, skip, all_rows, na: Override what is detected of a file.
        chains, draws, warmup, thin, seed: By default 4 chains of 1,000 draws, and a random seed.
        target_ess: Stops at this ESS and an R-hat of 1.01; `draws` is then the cap.
        init: Starting values, by parameter.
        keep: Patterns of the parameters to store.
        name: Labels the job.
        on: "slurm" runs the chains on the server's cluster.
        record_trajectories: Keeps the leapfrog steps of so many iterations; True means 10.
        sampler: "auto"; "nuts", with `target_accept`, `max_depth` and `metric`; "hmc", with
            `step_size`, `steps`, `mass`, `jitter` and `positive`; "mh", with `proposal_variance`.
    """
    return _default_client().fit(formula, data, progress=progress, **options)


def sample(
    model: str | Function,
    data: Data | None = None,
    *,
    gradient: Function | None = None,
    names: Sequence[str] | None = None,
    progress: bool | None = None,
    **options: Unpack[SamplingOptions],
) -> Fit:
    """Samples a density of your own, or a model of the server's. Its other options are `fit`'s.

    Args:
        model: A function of a vector that returns (log density, gradient), or the log density
            alone, which then is sampled by Metropolis. It runs here, in the calling thread.
            Or the name of a model in `Client.models()`.
        data: For a named model: a dict of numbers and arrays, or the path of a JSON file.
        gradient: A function for the gradient, if `model` returns the log density alone.
        names: The names of a function's coordinates; by default the keys of `init`, or theta[0],
            theta[1] and so on.
        init: One point, one for each chain, or values by name. A function needs this or `names`.
    """
    return _default_client().sample(
        model, data, gradient=gradient, names=names, progress=progress, **options
    )


def submit_many(
    fits: Sequence[Request], *, progress: bool | None = None, **options: Unpack[BatchOptions]
) -> Batch:
    """Starts many jobs as one batch, and does not wait. A fit that is refused stops no other.

    Args:
        fits: Each is (model, data), (model, data, options), or a dict of options with "model" and
            "data". A model is a formula or the name of a model.
        by: One or more columns. The rows of each of their values are fitted apart.
        seed: That of the first fit. The next has the next number, and so on.
        options: Those of `fit`, for each fit that doesn't give its own.
    """
    return _default_client().submit_many(fits, progress=progress, **options)


def check_gradient(
    model: str | Function,
    data: Data | None = None,
    *,
    gradient: Function | None = None,
    names: Sequence[str] | None = None,
    init: Mapping[str, float] | ArrayLike | None = None,
    seed: int | None = None,
    **options: Unpack[RegressionOptions],
) -> GradientCheck:
    """Compares a gradient with finite differences, at `init` or else at a random point.

    The model is given as to `sample` or `fit`. If the gradient is 0 at `init`, as at a mode, and
    rightly so, the result is that of a point nearby.
    """
    return _default_client().check_gradient(
        model, data, gradient=gradient, names=names, init=init, seed=seed, **options
    )


def families() -> dict[str, Family]:
    """The distributions that `family` takes, by name."""
    return _default_client().families()


def _default_client() -> Client:
    return _client_for(os.getpid(), *map(os.environ.get, _SETTINGS))


@functools.lru_cache(maxsize=1)
def _client_for(*_circumstances: object) -> Client:
    return connect()


def compare(*fits: Fit) -> Table:
    """Ranks fits of the same observations on one server by cross-validation, the best first."""
    if not fits or not all(isinstance(fit, Fit) for fit in fits):
        raise InputError("compare() takes fits, as in compare(first, second)")
    indexes = {fit._record.name: fit._index for fit in fits}
    return comparison(fits[0]._connection, [fit._record for fit in fits], indexes)
