"""Has brms write each case's Stan program and data, and compiles the programs."""

import hashlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from brms.cases import Case

HERE = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hmcd"
# `./run` installs CmdStan and brms here.
CONDA = CACHE / "brms-conda"


@dataclass(frozen=True)
class Program:
    executable: Path  # CmdStan's.
    library: Path  # For nutpie, of the same object code.
    data: Path
    # By CmdStan's column, such as "b.1": hmcd's name for each parameter that brms reports.
    names: dict[str, str]


def prepare(cases: Sequence[Case], scratch: Path) -> list[Program]:
    """The data are written to `scratch`."""
    folders = [scratch / case.name for case in cases]
    for case, folder in zip(cases, folders, strict=True):
        folder.mkdir()
        (folder / "case.json").write_text(json.dumps(asdict(case), default=str))
    _ask_brms("programs", folders)
    executables = [_compile(folder) for folder in folders]
    columns = list(map(_list_variables, executables, folders))
    _ask_brms("names", folders)
    return [
        Program(path, path.with_suffix(".so"), folder / "data.json", _names(found, folder))
        for path, folder, found in zip(executables, folders, columns, strict=True)
    ]


def versions() -> dict[str, str]:
    def installed(package: str) -> str:
        (record,) = CONDA.glob(f"conda-meta/{package}-[0-9]*.json")
        return str(json.loads(record.read_text())["version"])

    packages = {"brms": "r-brms", "CmdStan": "cmdstan", "GCC": "gxx_impl_*"}
    return {name: installed(package) for name, package in packages.items()}


def _ask_brms(question: str, folders: Sequence[Path]) -> None:
    rscript = CONDA / "bin" / "Rscript"
    subprocess.run([rscript, "--vanilla", HERE / "programs.R", question, *folders], check=True)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _build_folder() -> Path:
    """There is one for each set of tools, flags and processor's instructions."""
    rules = re.sub(r"(?m)^#.*\n", "", (HERE / "models.mk").read_text())
    instructions = re.findall(r"(?m)^(?:flags|Features)\s*:.*", Path("/proc/cpuinfo").read_text())
    return CACHE / "brms-models" / _hash(f"{versions()} {rules} {instructions[:1]}")


def _compile(folder: Path) -> Path:
    build = _build_folder()
    build.mkdir(parents=True, exist_ok=True)
    code = (folder / "model.stan").read_text()
    stem = _hash(code)
    _update(build / f"{stem}.stan", code)
    executable = build / f"{stem}.cmdstan"
    targets = [executable.name, f"{stem}.so"]
    _update(build / "bridge.cpp", (HERE / "bridge.cpp").read_text())
    if not executable.exists():
        print(f"compiling {folder.name}", file=sys.stderr)
    options = ["--silent", f"--file={HERE / 'models.mk'}", f"CONDA={CONDA}"]
    subprocess.run([CONDA / "bin" / "make", *options, *targets], cwd=build, check=True)
    return executable


def _update(path: Path, text: str) -> None:
    """Leaves an equal file alone, since make goes by its time."""
    if not path.exists() or path.read_text() != text:
        path.write_text(text)


def _list_variables(executable: Path, folder: Path) -> list[str]:
    """Returns CmdStan's columns, and writes them for brms in R's notation."""
    options = ["sample", "num_samples=0", "algorithm=fixed_param", "random", "seed=1"]
    options += ["data", "file=data.json", "output", "file=header.csv"]
    subprocess.run([executable, *options], cwd=folder, check=True, capture_output=True)
    lines = (folder / "header.csv").read_text().splitlines()
    header = next(line for line in lines if not line.startswith("#"))
    columns = [column for column in header.split(",") if not column.endswith("__")]
    variables = [re.sub(r"\.(.*)", r"[\1]", column).replace(".", ",") for column in columns]
    (folder / "variables.txt").write_text("\n".join(variables) + "\n")
    return columns


def _names(columns: Sequence[str], folder: Path) -> dict[str, str]:
    # brms's own "Intercept" is that of centred columns, which hmcd doesn't report. The signs of a
    # smooth's coefficients are those of its basis, which are arbitrary.
    left_out = ("Intercept", "bs_", "s_")
    return {
        column: "(Intercept)" if name == "b_Intercept" else name.removeprefix("b_")
        for column, name in zip(
            columns, (folder / "names.txt").read_text().splitlines(), strict=True
        )
        if name and name != "lprior" and not name.startswith(left_out)
    }
