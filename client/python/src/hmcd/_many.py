"""Makes the jobs of a batch from a list of fits."""

import logging
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hmcd import _api as api
from hmcd._connection import Connection
from hmcd._data import Data, send
from hmcd._errors import AccessError, Error, InputError, UnavailableError
from hmcd._index import Index, RowFinder
from hmcd._options import BatchOptions, FileOptions, given, texts
from hmcd._progress import Bar
from hmcd._records import notes
from hmcd._request import Families, job_without_data

# (model,), (model, data), (model, data, options), or a dict of options with "model" and "data".
Request = Sequence[Any] | Mapping[str, Any]


@dataclass(frozen=True)
class Planned:
    job: api.Job
    data: Data | None
    options: Mapping[str, Any]
    has_own_seed: bool
    ordinal: str  # As `send` takes it.


def plan(
    connection: Connection, requests: Sequence[Request], common: Mapping[str, Any]
) -> list[Planned]:
    """Checks all that needs no data."""
    # A generator may yield one object again and again, with other contents each time.
    if isinstance(requests, str) or not isinstance(requests, Sequence) or not requests:
        raise InputError('the fits are a list, such as [("y ~ x", data), ("y ~ z", data)]')
    planned = []
    families = Families(connection)
    for i, request in enumerate(requests):
        try:
            model, data, own = _parts(request)
            options = given({**common, **own}, BatchOptions)
            if len(requests) > 1 and own.get("name") is None:
                options["name"] = ", ".join(filter(None, (common.get("name"), f"fit {i}")))
            job = job_without_data(model, data, options)
            if "by" in options and not job.spec.HasField("regression"):
                raise InputError('`by` is only for a formula, such as "y ~ x"')
            ordinal = families.check(job.spec.regression)
        except (InputError, TypeError) as error:
            error.add_note(f"This is about fits[{i}]. No job was made.")
            raise
        planned.append(Planned(job, data, options, own.get("seed") is not None, ordinal))
    return planned


def _parts(request: Request) -> tuple[str, Data | None, dict[str, Any]]:
    if isinstance(request, Mapping):
        options = dict(request)
        model = options.pop("model", None)
        data = options.pop("data", None)
    elif isinstance(request, tuple | list) and 1 <= len(request) <= 3:
        parts: list[Any] = [None, None, {}]
        parts[: len(request)] = request
        model, data, options = parts
    else:
        raise InputError('a fit is (model, data), (model, data, options), or a dict with "model"')
    if not isinstance(model, str):
        raise InputError('a fit needs a "model": a formula or the name of a model, not a function')
    if not isinstance(options, Mapping):
        raise InputError('the options of a fit are a dict, such as {"family": "poisson"}')
    return model, data, dict(options)


class Submission:
    """A fit that is refused stands in `records` as a failed job with no name."""

    def __init__(self, connection: Connection, bar: Bar) -> None:
        self.id = f"batch-{uuid.uuid4().hex[:10]}"
        self.records: list[api.Job] = []
        self.indexes: dict[str, Index] = {}  # By the jobs' names.
        self._connection = connection
        self._bar = bar
        # Each object is sent once. It is held, so that no other gets its id.
        self._sent: dict[object, tuple[object, api.Data]] = {}
        self._rows: dict[int, RowFinder] = {}

    def add(self, planned: Planned, done: float, share: float) -> None:
        """The bar goes from `done` on by `share`."""
        job, sampling = planned.job, planned.job.spec.sampling
        job.batch = self.id
        if sampling.HasField("seed") and not planned.has_own_seed:
            sampling.seed = (sampling.seed + len(self.records)) % 2**64
        try:
            self._bar.show(done, "submitting")
            for fraction in self._create(planned):
                self._bar.show(done + share * fraction, "submitting")
        except (UnavailableError, AccessError):
            raise
        except (Error, OSError) as error:
            job.state, job.reason = api.Job.FAILED, str(error)
            self.records.append(job)

    def _create(self, planned: Planned) -> Iterator[float]:
        """Yields the share of its fits that the server has dealt with."""
        by, data = texts("by", planned.options.get("by")), self._send(planned)
        request = api.CreateBatchRequest(job=planned.job, by=by, request_id=uuid.uuid4().hex)
        request.job.spec.data.CopyFrom(data)
        if id(planned.data) not in self._rows:
            self._rows[id(planned.data)] = RowFinder(planned.data)
        before = len(self.records)
        for page in self._connection.pages("CreateBatch", request, api.CreateBatchResponse):
            for note in notes(page.notes):
                logging.getLogger("hmcd").warning("%s", note)
            self.records += page.jobs
            for record in (record for record in page.jobs if record.name):
                self.indexes[record.name] = self._rows[id(planned.data)].index(record)
                # Once a job has the data, their hash stands for them.
                data.hash = request.job.spec.data.hash = record.spec.data.hash
            yield (len(self.records) - before) / max(page.total_size, 1)

    def _send(self, planned: Planned) -> api.Data:
        data, as_table = planned.data, planned.job.spec.HasField("regression")
        if data is None:
            return api.Data()
        reading = repr([planned.options.get(option) for option in FileOptions.__annotations__])
        source = data if isinstance(data, str | os.PathLike) else id(data)
        key = source, as_table, reading, planned.ordinal
        if key not in self._sent:
            sent = send(
                self._connection,
                data,
                planned.options,
                as_table=as_table,
                progress=False,
                ordinal=planned.ordinal,
            )
            self._sent[key] = data, sent
        return self._sent[key][1]
