"""The command line. `./run bench peers` installs what it needs, and runs this."""

import argparse
import sys
from collections.abc import Callable, Collection
from pathlib import Path
from tempfile import TemporaryDirectory

from peers import report
from peers.cases import CASES
from peers.chart import draw_chart
from peers.results import Folder
from peers.standings import standings
from peers.task import DRAWS, Task
from peers.worker import SAMPLERS

BUILD = Path(__file__).resolve().parents[2] / "build"


def main() -> int:
    options = _parse_options()
    folder = Folder(options.out / "results", options.keep)
    modes = [(sampler, mode) for sampler in options.peers for mode in SAMPLERS[sampler]]
    failed = False
    for case in (CASES[name] for name in options.cases):
        # Beside the programs, since /tmp may be in memory, where a durable write costs nothing.
        with TemporaryDirectory(prefix="peers-", dir=options.bin.parent) as work:
            csv = case.csv(Path(work))
            for sampler, mode in (pair for pair in modes if pair not in case.skipped):
                scratch = Path(work) / f"{sampler}-{mode}"
                scratch.mkdir()
                print(f"{case.name}, {sampler}, {mode}: ", end="", file=sys.stderr, flush=True)
                task = Task(case, csv, mode, options.draws, options.seeds, options.bin, scratch)
                result = folder.measure(sampler, task)
                outcome = result.failure or result.unsupported
                print(outcome or f"{report.figure(result.speed)} ESS/s", file=sys.stderr)
                failed |= bool(result.failure)
                _write_report(folder, options.out)
    print("\n" + _write_report(folder, options.out))
    print(f"peers.md, peers.json and peers.svg are in {options.out}", file=sys.stderr)
    return int(failed)


def _write_report(folder: Folder, out: Path) -> str:
    rows, results = standings(folder), folder.results()
    text = report.markdown(rows)
    (out / "peers.md").write_text(text)
    (out / "peers.json").write_text(report.as_json(rows, results))
    if any(result.seeds for result in results):
        draw_chart(rows, out / "peers.svg")
    else:
        (out / "peers.svg").unlink(missing_ok=True)
    return text


def _parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="./run bench peers",
        description="Measures the effective draws per second of hmcd and its peers.",
    )
    parser.add_argument(
        "--cases",
        type=_names_from(CASES),
        default=list(CASES),
        metavar="A,B",
        help=f"all (the default), or some of {', '.join(CASES)}",
    )
    parser.add_argument(
        "--peers",
        type=_names_from(SAMPLERS),
        default=list(SAMPLERS),
        metavar="X,Y",
        help=f"all (the default), or some of {', '.join(SAMPLERS)}; hmcd runs only if listed",
    )
    parser.add_argument(
        "--seeds",
        type=_at_least(1),
        default=5,
        metavar="N",
        help="default 5; at most 3 where a run takes a minute, and 1 where it takes five",
    )
    parser.add_argument(
        "--draws", type=_at_least(10), default=DRAWS, metavar="N", help=f"a chain; default {DRAWS}"
    )
    parser.add_argument(
        "--out", type=Path, default=BUILD / "peers", metavar="DIR", help="default build/peers"
    )
    parser.add_argument(
        "--keep", action="store_true", help="keep the other results in --out, and report them too"
    )
    parser.add_argument(
        "--bin",
        type=lambda text: Path(text).resolve(),
        default=BUILD / "bin",
        metavar="DIR",
        help="where hmcd, hmc and request_bench are; default build/bin",
    )
    options = parser.parse_args()
    for program in ("hmcd", "hmc", "request_bench"):
        if not (options.bin / program).is_file():
            parser.error(f"{options.bin} has no {program}; build it, or give another --bin")
    return options


def _names_from(choices: Collection[str]) -> Callable[[str], list[str]]:
    spellings = {choice.lower(): choice for choice in choices}

    def names(text: str) -> list[str]:
        chosen = list(spellings) if text == "all" else text.lower().split(",")
        for name in chosen:
            if name not in spellings:
                known = ", ".join(choices)
                raise argparse.ArgumentTypeError(f'there is no "{name}"; choose from {known}')
        return [spellings[name] for name in dict.fromkeys(chosen)]

    return names


def _at_least(least: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"{text} is less than {least}")
        return int(text)

    return count


if __name__ == "__main__":
    sys.exit(main())
