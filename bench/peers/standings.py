"""Sets the results of each case side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from peers.cases import CASES, Case
from peers.measure import Agreement, compare
from peers.results import Folder, Result
from peers.worker import SAMPLERS


@dataclass(frozen=True)
class Standing:
    case: Case
    # By sampler, in the order of SAMPLERS: its fastest mode.
    best: dict[str, Result]
    # By peer: how that mode's posterior compares with hmcd's.
    agreements: dict[str, Agreement]

    @property
    def fastest_peer(self) -> Result | None:
        peers = [result for result in self.best.values() if result.sampler != "hmcd"]
        return max((peer for peer in peers if peer.seeds), key=lambda r: r.speed, default=None)

    @property
    def ratio(self) -> float | None:
        """hmcd's speed over that of the fastest peer."""
        ours, peer = self.best.get("hmcd"), self.fastest_peer
        return ours.speed / peer.speed if ours and ours.seeds and peer else None


def standings(folder: Folder) -> list[Standing]:
    results = folder.results()
    found = []
    for case in CASES.values():
        best = {}
        for sampler in SAMPLERS:
            if modes := [r for r in results if (r.case, r.sampler) == (case.name, sampler)]:
                best[sampler] = max(modes, key=lambda result: result.speed)
        posteriors = {name: folder.posterior(r) for name, r in best.items() if r.seeds}
        ours = posteriors.pop("hmcd", None)
        agreements = {name: compare(peer, ours) for name, peer in posteriors.items() if ours}
        if best:
            found.append(Standing(case, best, agreements))
    return found


def headline_ratios(rows: Sequence[Standing]) -> list[float]:
    return [row.ratio for row in rows if row.case.headline and row.ratio]


def mean_ratio(rows: Sequence[Standing]) -> float | None:
    ratios = headline_ratios(rows)
    return geometric_mean(ratios) if ratios else None
