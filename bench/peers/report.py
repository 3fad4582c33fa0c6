"""The standings as Markdown, which also reads well in a terminal, and as JSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict

from peers.results import Result
from peers.standings import Standing, headline_ratios, mean_ratio
from peers.task import DRAWS
from peers.worker import SAMPLERS


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:#.3g}"


def markdown(rows: Sequence[Standing]) -> str:
    parts = []
    if headline := [row for row in rows if row.case.headline]:
        parts += ["### Effective draws per second", _speeds(headline)]
    if mean := mean_ratio(rows):
        ratios = headline_ratios(rows)
        parts.append(
            f"Against the fastest peer of each case, the geometric mean of {len(ratios)} is "
            f"{figure(mean)}×, and the lowest is {figure(min(ratios))}×."
        )
    if others := [row for row in rows if not row.case.headline]:
        parts += ["### Effective draws per second, far from Gaussian", _speeds(others)]
    parts += ["### Seconds to a first result, with start-up and compiling", _first_results(rows)]
    parts += ["### The runs: medians over seeds", _details(rows)]
    parts += ["### Notes", "\n".join(f"- {note}" for note in _notes(rows))]
    return "\n\n".join(parts) + "\n"


def as_json(rows: Sequence[Standing], results: Sequence[Result]) -> str:
    cases = {
        row.case.name: {
            "headline": row.case.headline,
            "ess_per_second": {name: r.speed if r.seeds else None for name, r in row.best.items()},
            "fastest_peer": row.fastest_peer.name if row.fastest_peer else None,
            "ratio": row.ratio,
            "agreements": {name: asdict(found) for name, found in row.agreements.items()},
        }
        for row in rows
    }
    content = {
        "geometric_mean_ratio": mean_ratio(rows),
        "cases": cases,
        "results": [asdict(result) for result in results],
    }
    return json.dumps(content, indent=2) + "\n"


def _speeds(rows: Sequence[Standing]) -> str:
    def cells(row: Standing) -> Iterator[str]:
        yield row.case.name
        for sampler in SAMPLERS:
            differs = sampler in row.agreements and not row.agreements[sampler].matches
            yield _cell(row.best.get(sampler), lambda r: r.speed) + (" †" if differs else "")
        yield f"{figure(row.ratio)}×" if row.ratio else ""

    return markdown_table(["case", *SAMPLERS, "ratio"], [list(cells(row)) for row in rows])


def _first_results(rows: Sequence[Standing]) -> str:
    body = [
        [row.case.name]
        + [_cell(row.best.get(sampler), lambda r: r.first_result_seconds) for sampler in SAMPLERS]
        for row in rows
    ]
    return markdown_table(["case", *SAMPLERS], body)


def _details(rows: Sequence[Standing]) -> str:
    def cells(row: Standing, result: Result) -> Iterator[str]:
        yield row.case.name
        yield result.sampler + ("" if result.mode == "default" else f", {result.mode}")
        yield str(len(result.seeds))
        yield figure(result.median(lambda seed: seed.seconds))
        yield f"{result.median(lambda seed: seed.ess):,.0f}"
        yield f"{result.median(lambda seed: seed.max_rhat):.3f}"
        yield f"{result.median(lambda seed: seed.divergences):.0f}"
        yield f"{result.median(lambda seed: seed.gradients) / (result.chains * result.draws):.1f}"
        peak = result.median(lambda seed: seed.peak_bytes or 0)
        yield f"{peak / 1e6:.0f}" if peak else ""
        agreement = row.agreements.get(result.sampler)
        yield f"{agreement.errors:.1f}" if agreement and agreement.errors is not None else ""

    header = ["case", "sampler", "seeds", "seconds", "ESS", "R-hat", "divergences"]
    header += ["gradients a draw", "peak MB", "difference"]
    body = [list(cells(row, r)) for row in rows for r in row.best.values() if r.seeds]
    return markdown_table(header, body, text_columns=2)


def _notes(rows: Sequence[Standing]) -> Iterator[str]:
    results = [result for row in rows for result in row.best.values()]
    yield (
        "The difference is the largest between a peer's quantiles and hmcd's, in Monte Carlo "
        "standard errors. † marks a posterior that differs by more than chance allows."
    )
    for row in rows:
        for peer, found in row.agreements.items():
            if found.errors is None:
                yield f"† {row.case.name}: only one of {peer} and hmcd has `{found.parameter}`."
            elif not found.matches:
                cause = "It has another prior" if row.best[peer].other_prior else "UNEXPLAINED"
                yield (
                    f"† {row.case.name}: {peer} differs in `{found.parameter}` by "
                    f"{found.errors:.1f}, against a limit of {found.limit:.1f}. {cause}."
                )
    for sampler, prior in sorted({(r.sampler, r.other_prior) for r in results if r.other_prior}):
        cases = [r.case for r in results if (r.sampler, r.other_prior) == (sampler, prior)]
        yield f"{sampler} can't take our prior in {', '.join(cases)}, and has its default, {prior}."
    for row in rows:
        for sampler, mode in row.case.skipped:
            yield f"{row.case.name}: {sampler}'s {mode} mode is left out, as it takes too long."
    for result in results:
        if result.failure:
            yield f"{result.case}: {result.sampler} failed: {result.failure}."
    if unusual := [f"{r.case} ({r.sampler})" for r in results if r.seeds and r.draws != DRAWS]:
        yield f"Not at the standard length of {DRAWS:,} draws a chain: {', '.join(unusual)}."
    yield (
        "hmcd's time is a whole request, with the upload and the summary. A peer's is warm-up and "
        "sampling alone; for rstanarm, its chains' own times shared evenly among the cores."
    )
    yield f"Hardware: {'; '.join(sorted({result.machine for result in results}))}."
    versions = {f"{name} {number}" for r in results for name, number in r.versions.items()}
    yield f"Versions: {', '.join(sorted(versions, key=str.lower)) or 'unknown'}."


def _cell(result: Result | None, value: Callable[[Result], float]) -> str:
    if result is None:
        return ""
    return figure(value(result)) if result.seeds else result.unsupported or "failed"


def markdown_table(header: list[str], body: list[list[str]], text_columns: int = 1) -> str:
    widths = [max(3, *map(len, column)) for column in zip(header, *body, strict=True)]
    rule = [
        "-" * (width - 1) + ("-" if j < text_columns else ":") for j, width in enumerate(widths)
    ]

    def line(cells: list[str]) -> str:
        padded = [
            cell.ljust(widths[j]) if j < text_columns else cell.rjust(widths[j])
            for j, cell in enumerate(cells)
        ]
        return f"| {' | '.join(padded)} |"

    return "\n".join(map(line, [header, rule, *body]))
