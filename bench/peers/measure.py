"""Turns draws into figures: effective sample sizes, and whether two posteriors agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import arviz as az
import numpy as np

from peers.task import Array, Draws

COMPARED = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
# A posterior is kept as its quantiles at these probabilities.
GRID = np.linspace(0, 1, 401)


@dataclass(frozen=True)
class Diagnostics:
    """For each parameter of one run."""

    ess: dict[str, float]  # The lower of bulk and tail.
    rhat: dict[str, float]


@dataclass(frozen=True)
class Posterior:
    """All seeds' draws, pooled."""

    names: list[str]
    quantiles: Array  # By parameter, at GRID.
    ess: Array


@dataclass(frozen=True)
class Agreement:
    """The largest difference between two posteriors, in Monte Carlo standard errors."""

    matches: bool
    parameter: str
    errors: float | None  # None if only one of them has the parameter.
    limit: float


def diagnose(draws: Draws) -> Diagnostics:
    data = az.convert_to_dataset({"all": np.stack(list(draws.values()), axis=-1)})
    bulk = az.ess(data, method="bulk")["all"].to_numpy()
    # ArviZ's own default for the tails follows its setting for credible intervals.
    tail = az.ess(data, method="tail", prob=(0.05, 0.95))["all"].to_numpy()
    ess, rhat = np.minimum(bulk, tail), az.rhat(data)["all"].to_numpy()
    if not (np.isfinite(ess).all() and np.isfinite(rhat).all()):
        raise ValueError("ESS or R-hat is undefined")
    return Diagnostics(
        dict(zip(draws, ess.tolist(), strict=True)), dict(zip(draws, rhat.tolist(), strict=True))
    )


def pool(draws: Sequence[Draws], diagnostics: Sequence[Diagnostics]) -> Posterior:
    names = sorted(draws[0])
    quantiles = [np.quantile([run[name] for run in draws], GRID) for name in names]
    ess = [sum(run.ess[name] for run in diagnostics) for name in names]
    return Posterior(names, np.array(quantiles), np.array(ess))


def compare(peer: Posterior, ours: Posterior) -> Agreement:
    """Checks that the share of the peer's draws below each of our quantiles is as it should be.

    The limit is 4.5 standard errors, or more where so many quantiles are compared that equal
    posteriors would fail over once in a thousand times.
    """
    limit = max(4.5, NormalDist().inv_cdf(1 - 0.001 / (2 * COMPARED.size * len(ours.names))))
    if unpaired := set(peer.names) ^ set(ours.names):
        return Agreement(False, min(unpaired), None, limit)
    errors = {}
    for j, name in enumerate(ours.names):
        shares = np.interp(np.interp(COMPARED, GRID, ours.quantiles[j]), peer.quantiles[j], GRID)
        variances = COMPARED * (1 - COMPARED) * (1 / peer.ess[j] + 1 / ours.ess[j])
        errors[name] = float(np.max(np.abs(shares - COMPARED) / np.sqrt(variances)))
    worst = max(errors, key=errors.__getitem__)
    return Agreement(errors[worst] <= limit, worst, errors[worst], limit)
