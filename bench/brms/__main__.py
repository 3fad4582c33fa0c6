"""The command line. `./run bench brms` installs what it needs, and runs this."""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from brms import programs, race, scale
from brms.cases import ROOT, references
from brms.samplers import CORES, run_hmcd, run_nutpie, run_stan
from peers.report import figure
from peers.results import describe_machine

CASES = references()


def main() -> int:
    options = _parse_options()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    options.out.mkdir(parents=True, exist_ok=True)
    hmcd = subprocess.check_output([options.bin / "hmcd", "--version"], text=True).strip()
    versions = {"ArviZ": version("arviz")}
    with TemporaryDirectory(prefix="brms-") as scratch:
        if options.scale:
            text, passed = scale.measure(options.bin, options.seeds, Path(scratch)), True
        else:
            text, passed = _race(options, Path(scratch))
            versions |= programs.versions() | {"nutpie": version("nutpie")}
    listed = ", ".join([hmcd, *(f"{name} {number}" for name, number in versions.items())])
    text += f"\n- Hardware: {describe_machine()}.\n- Versions: {listed}.\n"
    report = options.out / ("scale.md" if options.scale else "brms.md")
    report.write_text(text)
    print("\n" + text)
    print(f"The report is {report}", file=sys.stderr)
    return int(not passed)


def _race(options: argparse.Namespace, scratch: Path) -> tuple[str, bool]:
    """Returns the report, and whether every case ran."""
    cases = [CASES[name] for name in options.cases]
    prepared = programs.prepare(cases, scratch)
    results, failures = [], []
    for case, program in zip(cases, prepared, strict=True):
        samplers = {
            "hmcd": partial(run_hmcd, options.bin, case),
            "Stan": partial(run_stan, program),
            "nutpie": partial(run_nutpie, program),
        }
        try:
            results.append(race.race(case, samplers, options.seeds))
            print(f"{case.name}: {figure(results[-1].ratio)}×", file=sys.stderr)
        except (subprocess.CalledProcessError, RuntimeError, ValueError) as error:
            failures.append(f"- {case.name} failed: {error}")
            print(failures[-1], file=sys.stderr)
    content = json.dumps([asdict(result) for result in results], indent=2)
    (options.out / "brms.json").write_text(content + "\n")
    complete = len(results) == len(CASES)
    text = "\n".join([race.markdown(results, complete), *failures] if results else failures)
    return text, not failures


def _parse_options() -> argparse.Namespace:
    def folder(text: str) -> Path:
        return Path(text).resolve()

    parser = argparse.ArgumentParser(
        prog="./run bench brms",
        description="Measures the effective draws per second of hmcd, Stan and nutpie on brms's "
        "models. The first run compiles them, which takes about 20 minutes.",
    )
    parser.add_argument(
        "--cases",
        type=lambda text: list(dict.fromkeys(text.split(","))),
        default=list(CASES),
        metavar="A,B",
        help=f"some of {', '.join(CASES)}; default all",
    )
    parser.add_argument("--seeds", type=int, default=3, metavar="N", help="default 3")
    parser.add_argument(
        "--scale",
        action="store_true",
        help="instead of the race, time hmcd alone at {:,} and {:,} rows".format(*scale.ROWS),
    )
    parser.add_argument(
        "--out", type=folder, default=ROOT / "build/brms", metavar="DIR", help="default build/brms"
    )
    parser.add_argument(
        "--bin",
        type=folder,
        default=ROOT / "build/bin",
        metavar="DIR",
        help="where hmcd and request_bench are; default build/bin",
    )
    options = parser.parse_args()
    for name in options.cases:
        if name not in CASES:
            parser.error(f'there is no case "{name}"; choose from {", ".join(CASES)}')
    if options.seeds < 1:
        parser.error(f"--seeds is {options.seeds}; it must be at least 1")
    for program in ("hmcd", "request_bench"):
        if not (options.bin / program).is_file():
            parser.error(f"{options.bin} has no {program}; build it, or give another --bin")
    return options


if __name__ == "__main__":
    sys.exit(main())
