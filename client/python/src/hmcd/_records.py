"""What the API's Job message says, in words."""

import logging
from collections.abc import Iterable

from hmcd import _api as api
from hmcd._text import counted, shortened
from hmcd._wording import for_python

ENDED = (api.Job.SUCCEEDED, api.Job.FAILED, api.Job.CANCELLED)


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
    """With any links that are not the usual ones."""
    links = (
        f"{link} link{'' if parameter == 'mu' else f' for {parameter}'}"
        for parameter, link in sorted(record.spec.regression.links.items())
    )
    # hmcd 0.1 gives only the enum.
    name = record.spec.regression.family_name or api.Family.Name(record.spec.regression.family)
    return ", ".join([name.removeprefix("FAMILY_").lower(), *links])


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
    if record.spec.regression.prior_set == api.PRIOR_SET_HMCLEARN:
        said.append("hmclearn priors")
    if record.spec.regression.prior_set == api.PRIOR_SET_SCALED:
        said.append("scaled priors")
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
