"""What the API's Job message says, in words."""

import logging
import re
from collections.abc import Iterable

from hmcd import _api as api
from hmcd._text import counted, shortened
from hmcd._wording import for_python

ENDED = (api.Job.SUCCEEDED, api.Job.FAILED, api.Job.CANCELLED)
_CENSORING = re.compile(r"[|+]\s*(resp_)?cens\s*\(")
_PRIOR_SETS = {
    api.PRIOR_SET_BRMS: "brms",
    api.PRIOR_SET_HMCLEARN: "hmclearn",
    api.PRIOR_SET_SCALED: "scaled",
}


def job_id(name: str) -> str:
    return name.removeprefix("jobs/")


def state(record: api.Job) -> str:
    return str(api.Job.State.Name(record.state)).lower()


def is_hosted(record: api.Job) -> bool:
    return record.spec.HasField("hosted_model")


def is_prior(record: api.Job) -> bool:
    return record.spec.regression.prior_only


def prior_mark(record: api.Job) -> str:
    """What follows the job's label in a list."""
    return " (prior only)" if is_prior(record) else ""


def family(record: api.Job) -> str:
    """With any links that are not the usual ones, and the families of further responses."""
    regression = record.spec.regression
    links = [
        f"{link} link{'' if parameter == 'mu' else f' for {parameter}'}"
        for parameter, link in sorted(regression.links.items())
    ]
    # hmcd 0.1 gives only the enum.
    name = regression.family_name or api.Family.Name(regression.family)
    name = name.removeprefix("FAMILY_").lower()
    if not regression.further_families:
        return ", ".join([name, *links])
    first = f"{name} ({', '.join(links)})" if links else name
    return " + ".join([first, *regression.further_families])


def is_censored(record: api.Job) -> bool:
    return _CENSORING.search(record.spec.regression.formula) is not None


def model(record: api.Job) -> str:
    if is_hosted(record):
        return "a client's function"
    return record.spec.regression.formula or record.spec.registered_model


def title(record: api.Job) -> str:
    return shortened(" ".join(model(record).split()), 300)


def facts(record: api.Job) -> list[str]:
    said = []
    if record.spec.HasField("regression"):
        said.append(family(record))
    if prior_set := _PRIOR_SETS.get(record.spec.regression.prior_set):
        said.append(f"{prior_set} priors")
    for column, name in sorted(record.spec.regression.contrasts.items()):
        said.append(f"{name} contrasts{column and f' for {column}'}")
    if is_prior(record):
        said.append("prior only")
    said += map("=".join, sorted(record.spec.regression.subset.items()))
    if record.rows_used:
        dropped = f" ({record.rows_dropped:,} dropped)" if record.rows_dropped else ""
        said.append(counted(record.rows_used, "row") + dropped)
    return said


def seconds(record: api.Job) -> float:
    return record.progress.elapsed.ToNanoseconds() / 1e9


def notes(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(for_python, texts))


def log_notes(texts: Iterable[str]) -> None:
    for note in notes(texts):
        logging.getLogger("hmcd").info("%s", note)


def remarks(notes: Iterable[str], warnings: Iterable[Warning] = ()) -> list[str]:
    return [f"note: {note}" for note in notes] + [f"warning: {warning}" for warning in warnings]
