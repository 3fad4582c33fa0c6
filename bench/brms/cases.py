"""The models of the race: those reference posteriors that have brms's priors."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Case:
    name: str
    csv: Path
    formula: str
    family: str
    link: str | None = None
    # On top of brms's defaults, each as TARGET=DISTRIBUTION.
    priors: Sequence[str] = ()
    # Those that the reference lists. Every sampler must report them.
    parameters: Sequence[str] = ()


def references() -> dict[str, Case]:
    cases = {}
    for path in sorted((ROOT / "tests" / "reference").glob("*.json")):
        reference = json.loads(path.read_text())
        if reference.get("priors") == "brms":
            cases[path.stem] = Case(
                name=path.stem,
                csv=ROOT / "examples" / "data" / reference["data"],
                formula=reference["formula"],
                family=reference["family"],
                link=reference["link"] or None,
                priors=reference["prior"],
                parameters=list(reference["parameters"]),
            )
    return cases
