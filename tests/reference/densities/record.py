"""Writes cases.json: the log density of brms's Stan programs at random points.

It needs stanli 0.24 and scipy, and an Rscript on the PATH that has brms 2.23.

A case's `log_density` is over the parameters in its `names`, up to a constant. The signs of a
smooth's basis columns are arbitrary, so `columns` has the first value of each that isn't zero:
that of row 1, or with `by`, of the level's first row.
"""

import json
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import stanli
from cases import INF, PARAMETERS, Case, Drawer, Parameter
from numpy.typing import NDArray
from scipy import special

Vector = NDArray[np.float64]
Ask = Callable[[dict[str, Any]], dict[str, Any]]

HERE = Path(__file__).parent
SEED = 1
LINKS: dict[str, Callable[[float], float]] = {
    "identity": lambda value: value,
    "log": np.log,
    "logm1": lambda value: np.log(value - 1),
    "inverse": lambda value: 1 / value,
    "sqrt": np.sqrt,
    "softplus": lambda value: np.log(np.expm1(value)),
    "logit": special.logit,
    "probit": special.ndtri,
    "cloglog": lambda value: np.log(-np.log1p(-value)),
    "cauchit": lambda value: np.tan(np.pi * (value - 0.5)),
}
REPORTED = rf"(b|bs|sds|s|sd|cor|r|rescor|hs)_\D.*|({'|'.join(PARAMETERS)})(_\w+)?"
SPLINES = {"nsxdfEQ3": "ns(x, df = 3)", "bsxdfEQ4": "bs(x, df = 4)"}


def suffix(parameter: str) -> str:
    """What the variables of a parameter's predictor end with."""
    return re.sub(r"^_mu(?=_|$)", "", "_" + parameter)


def by_variable(names: list[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name.split("[")[0], []).append(place)
    return places


def in_bounds(eta: Vector, parameter: Parameter) -> bool:
    """brms's programs don't always check this: a hurdle's zeros, for one, never look at mu."""
    lower, upper = parameter.bounds
    lower, upper = {
        "identity": (lower, upper),
        "log": (-INF, np.log(upper)),
        "inverse": (0, INF),
        "sqrt": (0, INF),
    }.get(parameter.link, (-INF, INF))
    return bool(lower + 0.02 < eta.min() and eta.max() < upper - 0.02)


class Program:
    def __init__(self, case: Case, code: str, data: dict[str, Any]) -> None:
        self.case = case
        self.data = {name: np.array(value) for name, value in data.items()}
        self.model = stanli.Model(stan_code=code, data=data)
        self.variables, _ = self.model._column_names()
        self.places = by_variable(self.variables)

    def values(self, q: Vector) -> Vector:
        """All variables of a draw. stanli has no public call for this."""
        row = np.empty(len(self.variables))
        if stanli._lib.stanli_wa_row(self.model._m, stanli._dptr(q), stanli._dptr(row)):
            raise RuntimeError("no values at this point")
        return row

    def predictor(self, parameter: str, row: Vector) -> Vector | None:
        end, data = suffix(parameter), self.data
        value = {name: row[places] for name, places in self.places.items()}
        if "X" + end not in data:
            return None
        b = [*value.get(f"b{end}_Intercept", []), *value.get("b" + end, [])]
        columns = data["X" + end].shape[1]
        eta = data["X" + end] @ b[len(b) - columns :] + data.get("offsets" + end, 0)
        for name, column in data.items():
            if name == "Xs" + end:
                eta += column @ value["bs" + end]
            elif re.fullmatch(rf"Zs{end}_\d+_1", name):
                eta += column @ value[name[1:]]
            elif term := re.fullmatch(rf"Z_(\d+){end}_\d+", name):
                groups = next(data[key] for key in data if key.startswith("J_" + term[1]))
                eta += column * value["r" + name[1:]][groups - 1]
        return eta

    def log_density(self, q: Vector) -> float:
        try:
            density, row = self.model.log_prob_grad(q)[0], self.values(q)
        except RuntimeError:
            return -INF
        for name, parameter in self.case.parameters.items():
            eta = self.predictor(name, row)
            if eta is not None and not in_bounds(eta, parameter):
                return -INF
        return density if np.isfinite(density) else -INF

    def start(self) -> Vector:
        """A point with every parameter near its typical value in every row."""
        start = {}
        for name, places in by_variable(self.model.constrained_names).items():
            kind, size = name.removeprefix("par_").split("_")[0], len(places)
            typical = PARAMETERS[kind][1] if kind in PARAMETERS else 0.02
            start[name] = np.full(size, 0.2 if kind in ("sd", "sds", "hs") else typical, float)
            if kind in ("L", "Lrescor"):
                start[name] = np.eye(round(size**0.5)).ravel()
        for name, parameter in self.case.parameters.items():
            intercept = start.get("Intercept" + suffix(name), start.get("b" + suffix(name)))
            if intercept is None:
                continue
            if parameter.typical:
                intercept[0] = LINKS[parameter.link](parameter.typical)
            elif "nthres" + suffix(name) in self.data:
                intercept[:] = np.linspace(-1, 0.8, len(intercept))
        return self.model.unconstrain(start)

    def walk(self, start: Vector, rng: np.random.Generator) -> Vector:
        """Metropolis steps, until each coordinate has moved a few times."""
        q, density = start, self.log_density(start)
        if density == -INF:
            raise RuntimeError("no density at the start")
        for index in np.tile(np.arange(len(q)), 3):
            for _ in range(100):
                proposal = q.copy()
                proposal[index] += rng.normal() * rng.choice([0.03, 0.2, 0.5])
                proposed = self.log_density(proposal)
                if proposed - density > np.log(rng.random()):
                    q, density = proposal, proposed
                    break
        return q

    def jacobian(self, q: Vector, step: float = 1e-3) -> Vector:
        def change(shift: Vector) -> Vector:
            return self.values(q + shift) - self.values(q - shift)

        shifts = step * np.eye(len(q))
        return np.array([8 * change(shift) - change(2 * shift) for shift in shifts]).T / (12 * step)

    def smooth_columns(self, names: list[str]) -> dict[str, float]:
        columns = {}
        for variable, places in self.places.items():
            if re.match(r"b?s(_|$)", variable):
                matrix = self.data[re.sub("^s", "Zs", re.sub("^bs", "Xs", variable))]
                for place, column in zip(places, matrix.T, strict=True):
                    columns[names[place]] = float(f"{column[np.abs(column) > 1e-12][0]:.10g}")
        return columns


def our_name(name: str) -> str:
    for theirs, ours in SPLINES.items():
        name = name.replace(theirs, ours)
    return "(Intercept)" if name == "b_Intercept" else name.removeprefix("b_")


def record(case: Case, ask: Ask, rng: np.random.Generator) -> dict[str, Any]:
    model = {"formula": case.formula, "families": case.families}
    program = Program(case, **ask({**model, "priors": case.brms_priors}))
    names = ask({"variables": program.variables})["names"]
    q = program.walk(program.start(), rng)
    varies = program.jacobian(q).any(axis=1)
    free = [i for i, name in enumerate(names) if varies[i] and re.fullmatch(REPORTED, name)]
    assert len(free) == len(q), names
    points = []
    for _ in range(3):
        q = program.walk(q, rng)
        volume = np.linalg.slogdet(program.jacobian(q)[free]).logabsdet
        density = round(program.log_density(q) - volume, 10)
        points.append({"values": program.values(q)[free].tolist(), "log_density": density})
    return {
        **model,
        "priors": [f"{target}={prior}" for target, prior in case.priors.items()],
        "columns": program.smooth_columns(names),
        "names": [our_name(names[i]) for i in free],
        "points": points,
    }


def main() -> None:
    pipe = subprocess.PIPE
    command = ["Rscript", "programs.R"]
    lines = []
    with subprocess.Popen(command, cwd=HERE, stdin=pipe, stdout=pipe, text=True) as brms:

        def ask(request: dict[str, Any]) -> dict[str, Any]:
            assert brms.stdin and brms.stdout
            print(json.dumps(request), file=brms.stdin, flush=True)
            return json.loads(brms.stdout.readline())

        for number, case in enumerate(Drawer(SEED).cases()):
            try:
                result = record(case, ask, np.random.default_rng([SEED, number]))
                lines.append(json.dumps(result, separators=(",", ":"), allow_nan=False))
            except RuntimeError as error:
                # stanli can't compile some censored counts, nor bounded thresholds.
                print(f"left out: {case.formula}; {case.families}: {error}", file=sys.stderr)
    (HERE / "cases.json").write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    main()
