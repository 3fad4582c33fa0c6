"""Many jobs that belong together."""

import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Self

from hmcd import _api as api
from hmcd import _records as records
from hmcd._connection import Connection
from hmcd._errors import AccessError, Error, UnavailableError, warn
from hmcd._fits import Fits
from hmcd._index import Index
from hmcd._job import Fit, Job
from hmcd._progress import Bar
from hmcd._status import status_of
from hmcd._summary import read_summary
from hmcd._text import counted
from hmcd._wording import for_python

_LARGEST_PAGE = 1000
_SHORTEST_REST_SECONDS = 0.05
_LONGEST_REST_SECONDS = 1.0


def list_jobs(connection: Connection, batch: str = "", limit: int | None = None) -> list[api.Job]:
    """Those of a batch, or all; the newest first."""
    size = _LARGEST_PAGE if limit is None else min(limit, _LARGEST_PAGE)
    request = api.ListJobsRequest(page_size=size, batch=batch)
    pages = connection.pages("ListJobs", request, api.ListJobsResponse, watching=bool(batch))
    return list(islice((job for page in pages for job in page.jobs), limit and max(limit, 0)))


class Batch:
    """What `submit_many` returns. Its jobs outlast this program; `Client.batch` finds it."""

    def __init__(
        self,
        connection: Connection,
        id: str,
        members: Sequence[api.Job],
        indexes: Mapping[str, Index] | None = None,
    ) -> None:
        self._indexes = indexes or {}  # By the jobs' names.
        self._connection = connection
        self._records = list(members)  # One that was refused has no name.
        self.id = id

    @property
    def jobs(self) -> list[Job]:
        """In the order of the fits, without those that were refused."""
        return [self._job(record) for record in self._records if record.name]

    def status(self) -> dict[str, int]:
        """How many fits are in each state."""
        self._refresh()
        return dict(self._states())

    def result(self, *, timeout: float | None = None, progress: bool | None = None) -> Fits:
        """Waits for all to end. One that fails raises nothing: the result has it, and warns.

        Ctrl-C or a TimeoutError only leaves: the jobs go on.
        """
        deadline = None if timeout is None else time.monotonic() + timeout
        rest = _SHORTEST_REST_SECONDS
        told = set()
        with Bar(progress) as bar:
            while True:
                start = time.monotonic()
                self._refresh()
                waiting = [record for record in self._records if record.state not in records.ENDED]
                if not waiting:
                    break
                if deadline is not None and time.monotonic() >= deadline:
                    raise TimeoutError(f"{self.id} still has {counted(len(waiting), 'fit')} to end")
                reason = for_python(waiting[0].reason)
                if reason and reason not in told:
                    told.add(reason)
                    logging.getLogger("hmcd").info("%s: %s", records.state(waiting[0]), reason)
                left = sum(1 - status_of(record).progress for record in waiting)
                text = "; ".join(filter(None, (self._tally(), reason)))
                bar.show(1 - left / len(self._records), text)
                # Listing a large batch is to take little of the server's time.
                time.sleep(max(rest, 5 * (time.monotonic() - start)))
                rest = min(1.5 * rest, _LONGEST_REST_SECONDS)
        fits = self._fits()
        warn(fits.warnings)
        return fits

    def snapshot(self) -> Fits:
        """The draws so far, whatever the jobs' states."""
        self._refresh()
        return self._fits()

    def cancel(self) -> None:
        """Stops the jobs, and keeps their draws."""
        self._refresh()
        # The newest first, so that none starts in the place of another.
        for job in reversed(self.jobs):
            if job._record.state not in records.ENDED:
                job.cancel()

    def extend(self, draws: int) -> Self:
        """As `Job.extend`, for each job. It tries all before it raises the first refusal."""
        refusals = []
        for job in self.jobs:
            try:
                job.extend(draws)
            except UnavailableError:
                raise
            except Error as error:
                refusals.append(error)
        if refusals:
            refusals[0].add_note(f"{len(self.jobs) - len(refusals)} other jobs are extended.")
            raise refusals[0]
        return self

    def delete(self) -> None:
        for job in reversed(self.jobs):
            job.delete()

    def __len__(self) -> int:
        return len(self._records)

    def __repr__(self) -> str:
        return f"<Batch {self.id}: {self._tally()}>"

    def _job(self, record: api.Job) -> Job:
        return Job(self._connection, record, self._indexes.get(record.name))

    def _states(self) -> Counter[str]:
        return Counter(map(records.state, self._records))

    def _tally(self) -> str:
        states = ", ".join(f"{count} {state}" for state, count in sorted(self._states().items()))
        return f"{counted(len(self), 'fit')} ({states})"

    def _refresh(self) -> None:
        current = {record.name: record for record in list_jobs(self._connection, self.id)}
        for record in self._records:
            if record.name in current:
                record.CopyFrom(current[record.name])
            elif record.name:
                record.state, record.reason = api.Job.FAILED, "the job has been deleted"

    def _fits(self) -> Fits:
        return Fits(self.id, list(self._outcomes()))

    def _outcomes(self) -> Iterator[tuple[api.Job, Fit | None]]:
        for current in self._records:
            record, fit = api.Job(), None
            record.CopyFrom(current)
            if record.state != api.Job.FAILED:
                try:
                    summary = read_summary(self._connection, record.name, ())
                    fit = Fit(self._job(record), summary)
                except (UnavailableError, AccessError):
                    raise
                except Error as error:
                    record.state, record.reason = api.Job.FAILED, str(error)
            yield record, fit
