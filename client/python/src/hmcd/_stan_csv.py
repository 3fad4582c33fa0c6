"""Files for the readers of Stan's output, as `hmc draws --format stan` writes them."""

import itertools
import json
import math
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from hmcd import _api as api
from hmcd import _csv
from hmcd import _records as records
from hmcd._draws import Draws, Floats
from hmcd._errors import FitWarning, StateError, warn

# R's read.csv renames its reserved words, and ArviZ has dimensions called chain and draw.
_RESERVED = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_real_
NA_integer_ NA_character_ NA_complex_ chain draw"""
# rstan or ArviZ acts on a comment that holds one of these anywhere.
_CUES = re.compile(
    r"(?==|Elapsed Time|Adaptation terminated|inverse mass matrix|\((?:Warm-up|Sampling|Total)\))."
)


def write_stan_csv(
    folder: str | os.PathLike[str], record: api.Job, draws: Draws, warmup: Draws | None
) -> None:
    chains, count, _ = draws.array.shape
    if count == 0:
        raise StateError("a chain has no draws after warm-up, which Stan's readers refuse")
    names = _stan_names(list(draws))
    comments = "".join(map(_name_comment, names, draws))
    if records.is_prior(record):
        comments = "# These draws are from the prior only\n" + comments
    warmup_count = warmup.array.shape[1] if warmup else 0
    path = Path(folder).expanduser()
    path.mkdir(parents=True, exist_ok=True)
    for chain in range(chains):
        with _csv.create(path / f"chain_{chain + 1}.csv") as file:
            file.write(_settings(record, chain, count, warmup_count))
            file.write(",".join([*draws.stats, *names]) + "\n")
            if warmup:
                _csv.write_rows(file, _columns(warmup, chain))
            file.write("# Adaptation terminated\n" + comments)
            _csv.write_rows(file, _columns(draws, chain))
            file.write(
                "#  Elapsed Time: nan seconds (Warm-up)\n"
                "#                nan seconds (Sampling)\n"
                f"#                {records.seconds(record):.3f} seconds (Total)\n"
            )
    if (beyond := path / f"chain_{chains + 1}.csv").exists():
        message = f"{beyond} is left from another job; don't read it with these"
        warn([FitWarning(message, "stale_file")])


def _columns(draws: Draws, chain: int) -> list[Floats]:
    return [column[chain] for column in (*draws.stats.values(), *draws.values())]


def _settings(record: api.Job, chain: int, count: int, warmup_count: int) -> str:
    """Readers divide the counts by `thin` to tell the rows of warm-up from the rest."""
    sampling = record.spec.sampling
    settings: dict[str, object] = {
        "model": f"hmcd_{records.job_id(record.name)}",
        "method": "sample",
        "num_samples": count * sampling.thin,
        "num_warmup": warmup_count * sampling.thin or sampling.warmup,
        "save_warmup": int(warmup_count > 0),
        "thin": sampling.thin,
        "algorithm": "rwm" if sampling.HasField("metropolis") else "hmc",
    }
    if sampling.HasField("hmc"):
        settings["engine"] = "static"
    elif not sampling.HasField("metropolis"):
        # Quarter turns have the statistics of NUTS, and never reach its depth.
        metric = "diag_e" if sampling.nuts.metric == api.METRIC_DIAGONAL else "dense_e"
        settings |= {"engine": "nuts", "metric": metric, "max_depth": sampling.nuts.max_depth or 10}
    settings |= {"id": chain + 1, "seed": sampling.seed}
    return "".join(f"# {key} = {value}\n" for key, value in settings.items())


def _legal(name: str) -> str:
    """A dot would make an index, and a final "__" a statistic of the sampler."""
    name = re.sub(r"(?:^|(?<=_))\W+", "", name, flags=re.ASCII)
    name = re.sub(r"\W+", "_", name, flags=re.ASCII).rstrip("_")
    return name if name[:1].isalpha() else "x" + name


def _is_whole_array(stem: str, names: Sequence[str]) -> bool:
    """In Stan's order, where the first index runs fastest. Its readers would misplace any other."""
    last = re.fullmatch(r"\w+\[([1-9]\d*(?:,[1-9]\d*)*)\]", names[-1], re.ASCII)
    extents = [int(extent) for extent in last[1].split(",")] if last else [0]
    if math.prod(extents) != len(names):
        return False
    cells = itertools.product(*(map(str, range(1, extent + 1)) for extent in extents[::-1]))
    return list(names) == [f"{stem}[{','.join(cell[::-1])}]" for cell in cells]


def _stan_names(parameters: Sequence[str]) -> list[str]:
    reserved = set(_RESERVED.split())
    # Names that are legal as they stand come first, so that none is given to another parameter.
    kept = {name for name in parameters if _legal(name) == name} - reserved
    taken, names = reserved | kept, []
    dotted: dict[str, str] = {}
    stems = set()
    for stem, run in itertools.groupby(parameters, lambda name: name.partition("[")[0]):
        elements = list(itertools.takewhile(lambda name: name.endswith("]"), run))
        is_free = _legal(stem) == stem and stem not in taken and stem not in stems
        stems.add(stem)
        if is_free and elements and _is_whole_array(stem, elements):
            taken.add(stem)
            dotted |= {name: re.sub(r"[\[,]", ".", name[:-1]) for name in elements}
    candidates: dict[str, Iterator[str]] = {}
    for name in parameters:
        if name in dotted:
            name = dotted[name]
        elif name not in kept:
            stem = _legal(name)
            numbered = itertools.chain([stem], map(f"{stem}_{{}}".format, itertools.count(2)))
            name = next(x for x in candidates.setdefault(stem, numbered) if x not in taken)
            taken.add(name)
        names.append(name)
    return names


def _name_comment(stan_name: str, name: str) -> str:
    quoted = _CUES.sub(lambda cue: f"\\u{ord(cue[0]):04x}", json.dumps(name))
    return f"# Column {stan_name} is {quoted}\n"
