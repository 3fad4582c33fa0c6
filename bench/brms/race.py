"""Runs the samplers on one case, and sets the cases' results side by side."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean, median

from brms.cases import Case
from peers.measure import Agreement, compare, diagnose, pool
from peers.report import figure, markdown_table
from peers.results import Seed, seeds_of
from peers.task import CHAINS, DRAWS, Run

# Of hmcd's speed over that of the faster peer.
GOAL_MEAN = 10
GOAL_LOWEST = 2


@dataclass(frozen=True)
class Result:
    case: str
    # The parameters that count, and those that only some samplers report.
    counted: list[str]
    left_out: list[str]
    seeds: dict[str, list[Seed]]  # By sampler.
    agreements: dict[str, Agreement]  # By peer, with hmcd.

    def median(self, sampler: str, value: Callable[[Seed], float]) -> float:
        return median(map(value, self.seeds[sampler]))

    def speed(self, sampler: str) -> float:
        return self.median(sampler, lambda seed: seed.ess / seed.seconds)

    @property
    def ratio(self) -> float:
        return self.speed("hmcd") / max(map(self.speed, self.agreements))


def race(case: Case, samplers: Mapping[str, Callable[[int], Run]], seeds: int) -> Result:
    runs: dict[str, list[Run]] = {name: [] for name in samplers}
    # In turns, so that a slow spell of the machine falls on all.
    for seed in range(1, seeds + 1):
        for name, run in samplers.items():
            runs[name].append(run(seed))

    reported = [set(own[0].draws) for own in runs.values()]
    counted = sorted(set.intersection(*reported))
    if missing := set(case.parameters).difference(counted):
        raise ValueError(f"not every sampler reports {', '.join(sorted(missing))}")
    figures, posteriors = {}, {}
    for name, own in runs.items():
        own = [replace(run, draws={key: run.draws[key] for key in counted}) for run in own]
        diagnostics = [diagnose(run.draws) for run in own]
        posteriors[name] = pool([run.draws for run in own], diagnostics)
        figures[name] = seeds_of(own, diagnostics)
    ours = posteriors.pop("hmcd")
    agreements = {name: compare(posterior, ours) for name, posterior in posteriors.items()}
    left_out = sorted(set.union(*reported).difference(counted))
    return Result(case.name, counted, left_out, figures, agreements)


def markdown(results: Sequence[Result], complete: bool) -> str:
    """The goal is judged only if the results are `complete`: of every case, with both peers."""
    ratios = [result.ratio for result in results]
    mean, lowest = geometric_mean(ratios), min(results, key=lambda result: result.ratio)
    verdict = "met" if mean >= GOAL_MEAN and lowest.ratio >= GOAL_LOWEST else "missed"
    if not complete:
        verdict = "not judged, since it needs every case and both peers"
    peers = list(results[0].agreements)
    rival = f"the faster of {' and '.join(peers)}" if len(peers) > 1 else f"{peers[0]} alone"
    return "\n\n".join(
        [
            "### Effective draws per second",
            _speeds(results),
            f"Against {rival}, the geometric mean of {len(ratios)} is {figure(mean)}×, and the "
            f"lowest is {figure(lowest.ratio)}× ({lowest.case}). The goal of {GOAL_MEAN}×, with no "
            f"case under {GOAL_LOWEST}×, is {verdict}.",
            "### The runs: medians over seeds",
            _details(results),
            "### Notes",
            "\n".join(f"- {note}" for note in _notes(results)),
        ]
    )


def _speeds(results: Sequence[Result]) -> str:
    def cells(result: Result) -> Iterator[str]:
        yield result.case
        yield figure(result.speed("hmcd"))
        for peer, agreement in result.agreements.items():
            yield figure(result.speed(peer)) + ("" if agreement.matches else " †")
        yield f"{figure(result.ratio)}×"

    return markdown_table(["case", *results[0].seeds, "ratio"], [list(cells(r)) for r in results])


def _details(results: Sequence[Result]) -> str:
    def cells(result: Result, sampler: str) -> Iterator[str]:
        yield result.case
        yield sampler
        yield str(len(result.counted))
        yield figure(result.median(sampler, lambda seed: seed.seconds))
        yield f"{result.median(sampler, lambda seed: seed.ess):,.0f}"
        yield f"{result.median(sampler, lambda seed: seed.max_rhat):.3f}"
        yield ", ".join(str(seed.divergences) for seed in result.seeds[sampler])
        yield f"{result.median(sampler, lambda seed: seed.gradients) / (CHAINS * DRAWS):.1f}"
        agreement = result.agreements.get(sampler)
        yield f"{agreement.errors:.1f}" if agreement else ""

    header = ["case", "sampler", "parameters", "seconds", "ESS", "R-hat", "divergences by seed"]
    header += ["gradients a draw", "difference"]
    body = [list(cells(result, sampler)) for result in results for sampler in result.seeds]
    return markdown_table(header, body, text_columns=2)


def _notes(results: Sequence[Result]) -> Iterator[str]:
    yield (
        "The difference is the largest between a peer's quantiles and hmcd's, in Monte Carlo "
        "standard errors. † marks a posterior that differs by more than chance allows."
    )
    for result in results:
        for peer, found in result.agreements.items():
            if not found.matches:
                rhat = max(seed.max_rhat for seed in result.seeds[peer])
                divergences = sum(seed.divergences for seed in result.seeds[peer])
                yield (
                    f"† {result.case}: {peer} differs in `{found.parameter}` by "
                    f"{found.errors:.1f}, against a limit of {found.limit:.1f}. Its highest R-hat "
                    f"is {rhat:.2f}, and it has {divergences:,} divergences."
                )
    for result in results:
        if stems := sorted({name.partition("[")[0] for name in result.left_out}):
            yield f"{result.case}: not counted are {', '.join(f'`{stem}`' for stem in stems)}."
