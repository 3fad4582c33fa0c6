"""A job on a server, and its fit. They share a module because each leads to the other."""

import contextlib
import logging
import os
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import Future
from typing import Any, Self

from google.protobuf.empty_pb2 import Empty

from hmcd import _api as api
from hmcd import _records as records
from hmcd._arviz import to_arviz
from hmcd._background import in_background
from hmcd._blocks import Assembler
from hmcd._connection import Connection, Stopper
from hmcd._density import Density, Function, trial_points
from hmcd._draws import Block
from hmcd._errors import (
    Error,
    FitWarning,
    InputError,
    JobError,
    NotFoundError,
    UnavailableError,
    warn,
)
from hmcd._hosting import host
from hmcd._index import Index
from hmcd._options import Patterns, assign, texts
from hmcd._pages import open_dashboard, write_report
from hmcd._plots import Kind, plot
from hmcd._progress import Bar
from hmcd._results import Results
from hmcd._status import JobStatus, status_of
from hmcd._stream import Stream
from hmcd._summary import read_summary
from hmcd._text import printable, shortened
from hmcd._wording import for_python

_POLL_SECONDS = 0.25


class Job:
    """A run of chains. It belongs to the server, and goes on when this program ends."""

    def __init__(self, connection: Connection, record: api.Job, index: Index = None) -> None:
        self._connection = connection
        self._index = index  # Of the job's rows, if it was made here.
        self._record = record  # As it was last seen.
        self._path = record.name
        self.id = records.job_id(record.name)
        self.name = record.display_name or None
        #: The formula, or the name of the model.
        self.model = records.model(record)
        self.seed = record.spec.sampling.seed

    def status(self) -> JobStatus:
        return status_of(self._refresh())

    def result(self, *, timeout: float | None = None, progress: bool | None = None) -> "Fit":
        """Waits for the end. Ctrl-C or a TimeoutError only leaves: the job goes on.

        Raises JobError if the job fails or is cancelled.
        """
        stopper = Stopper()
        timer = threading.Timer(timeout or 0, stopper.stop)
        if timeout is not None and self._refresh().state not in records.ENDED:
            timer.start()
        try:
            with self._advising("result()"), Bar(progress) as bar:
                summary = self._follow(bar, stopper)
        finally:
            timer.cancel()
        if self._record.state not in records.ENDED:
            raise TimeoutError(f"job {self.id} is still {records.state(self._record)}")
        self._require_success()
        fit = Fit(self, read_summary(self._connection, self._path, (), summary))
        warn(fit.warnings)
        return fit

    def snapshot(self) -> "Fit":
        """The draws so far, whatever the job's state: as many of each chain as the shortest has."""
        self._refresh()
        return Fit(self, read_summary(self._connection, self._path, ()))

    def stream(
        self, params: Patterns | None = None, *, warmup: bool = False, thin: int = 1
    ) -> Stream[Block]:
        """Every draw once, from the first, as the chains make them; across lost connections too.

        It ends with the job, and raises JobError if that failed.
        """
        request = api.WatchJobRequest(name=self._path, parameters=texts("params", params))
        request.draws.statistics, request.draws.warmup = True, bool(warmup)
        assign(request.draws, "thin", thin)

        def blocks(stopper: Stopper) -> Generator[Block, None, None]:
            assembler = Assembler(self._record)
            for response in self._watch(request, stopper):
                if (block := assembler.add(response)) is not None:
                    yield block
            if self._record.state == api.Job.FAILED:
                self._require_success()

        return Stream(blocks)

    def watch(self) -> Stream[JobStatus]:
        """The job's status whenever it changes, with R-hat and ESS. The last is how it ended."""
        request = api.WatchJobRequest(name=self._path, summaries=api.WatchJobRequest.LIVE)

        def updates(stopper: Stopper) -> Generator[JobStatus, None, None]:
            summary = None
            for response in self._watch(request, stopper):
                summary = response.summary if response.HasField("summary") else summary
                yield status_of(self._record, summary)

        return Stream(updates)

    def resume(
        self, function: Function, *, gradient: Function | None = None, progress: bool | None = None
    ) -> "Fit":
        """Computes a job's density until the job ends. It must be the one that the job began with.

        Ctrl-C only leaves, and so pauses the job again.
        """
        return self._finish(self._density(function, gradient), progress)

    def cancel(self) -> None:
        """Stops the job, and keeps its draws."""
        request = api.CancelJobRequest(name=self._path)
        self._record = self._connection.call("CancelJob", request, api.Job)

    def extend(self, draws: int) -> Self:
        """Has each chain make so many more draws, with no new warm-up. It does not wait."""
        request = api.ExtendJobRequest(name=self._path, request_id=uuid.uuid4().hex)
        assign(request, "draws", draws)
        self._record = self._connection.call("ExtendJob", request, api.Job)
        return self

    def share(self, *users: str) -> None:
        """Lets them read the job and its data."""
        request = api.ShareJobRequest(name=self._path, add_readers=users)
        self._record = self._connection.call("ShareJob", request, api.Job)

    def unshare(self, *users: str) -> None:
        request = api.ShareJobRequest(name=self._path, remove_readers=users)
        self._record = self._connection.call("ShareJob", request, api.Job)

    def delete(self) -> None:
        """Stops the job, and deletes it with its draws."""
        # A call that is repeated may find that its first try worked.
        with contextlib.suppress(NotFoundError):
            self._connection.call("DeleteJob", api.DeleteJobRequest(name=self._path), Empty)

    def open(self, *, browser: bool = True) -> str:
        """As `Client.open`, at this job's page."""
        return open_dashboard(self._connection, self._path, browser)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Saves this job's page of the dashboard as one HTML file, which needs no server."""
        write_report(self._connection, self._path, path)

    def __repr__(self) -> str:
        record = self._record if self._record.state in records.ENDED else self._peek()
        what = printable(shortened(self.name or records.title(record), 60))
        what += records.prior_mark(record)
        return f"<Job {self.id}: {what}; {shortened(str(status_of(record)), 160)}>"

    def _refresh(self) -> api.Job:
        self._record = self._connection.call("GetJob", api.GetJobRequest(name=self._path), api.Job)
        return self._record

    def _peek(self) -> api.Job:
        """The job as it is, or if the server doesn't answer at once, as it was."""
        try:
            return self._connection.call_once("GetJob", api.GetJobRequest(name=self._path), api.Job)
        except Error:
            return self._record

    def _recipe(self) -> str:
        """The code that finds this job again."""
        server = f'"{self._connection.address}", ...' if self._connection.address else ""
        return f'hmcd.connect({server}).job("{self.id}")'

    @contextlib.contextmanager
    def _advising(self, call: str) -> Iterator[None]:
        try:
            yield
        except UnavailableError as error:
            error.add_note(f"The job is not cancelled. To go on: {self._recipe()}.{call}")
            raise

    def _require_success(self) -> None:
        if self._record.state == api.Job.CANCELLED:
            raise JobError(f"job {self.id} was cancelled; snapshot() has its draws", self.id)
        if self._record.state != api.Job.SUCCEEDED:
            raise JobError(f"job {self.id} failed: {for_python(self._record.reason)}", self.id)

    def _watch(
        self, request: api.WatchJobRequest, stopper: Stopper
    ) -> Iterator[api.WatchJobResponse]:
        """Passes the stream on, and keeps the record current."""
        for response in self._connection.stream("WatchJob", request, api.WatchJobResponse, stopper):
            if response.HasField("job"):
                self._record = response.job
            elif response.HasField("progress"):
                self._record.progress.CopyFrom(response.progress)
            yield response

    def _follow(self, bar: Bar, stopper: Stopper) -> api.Summary | None:
        """Returns the first page of the last summary."""
        summaries = api.WatchJobRequest.LIVE if bar.enabled else api.WatchJobRequest.FINAL
        request = api.WatchJobRequest(name=self._path, summaries=summaries)
        summary = None
        for response in self._watch(request, stopper):
            summary = response.summary if response.HasField("summary") else summary
            if response.job.state == api.Job.PAUSED:
                warn([FitWarning(self._why_paused(), "paused")])
            if bar.enabled:
                status = status_of(self._record, summary)
                bar.show(status.progress, str(status), at_once=bool(response.job.reason))
        return summary

    def _why_paused(self) -> str:
        advice = "; resume(function) takes it up" if records.is_hosted(self._record) else ""
        return f"job {self.id} is paused: {for_python(self._record.reason)}{advice}"

    def _density(self, function: Function, gradient: Function | None) -> Density:
        spec = self._refresh().spec
        if not records.is_hosted(self._record):
            raise InputError(f"job {self.id} runs on the server, and takes no function")
        points = trial_points(spec.hosted_model.parameters, spec.sampling.init)
        return Density.tried_at(points, function, gradient, spec.hosted_model.density_only)

    def _finish(self, density: Density | None, progress: bool | None) -> "Fit":
        if density is None:
            return self.result(progress=progress)
        with self._advising("resume(function)"), Bar(progress) as bar:
            due = time.monotonic() + _POLL_SECONDS

            # A watcher in another thread would take turns with the function for the interpreter.
            def show_progress() -> None:
                nonlocal due
                if time.monotonic() >= due:
                    status = status_of(self._peek())
                    bar.show(status.progress, str(status))
                    due = time.monotonic() + _POLL_SECONDS

            opening = api.HostModelRequest(name=self._path)
            host(self._connection, opening, density, show_progress if bar.enabled else None)
        fit = self.result(progress=False)
        fit._density = density
        return fit

    @staticmethod
    def _run(start: Callable[[], "Job"], density: Density | None, progress: bool | None) -> "Fit":
        """Sets a job going and sees it to its end. Ctrl-C cancels it."""
        # Only the reply names the job, so the call has to outlast Ctrl-C.
        started = in_background(start)
        try:
            return started.result()._finish(density, progress)
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(_call_off(started))
            raise


class Fit(Results):
    """A job's draws, as they stood when this was made. They are fetched when first used.

    `params` is one or a list of: the name of a parameter or of an array of them, or a pattern in
    which only `*` is special.
    """

    def __init__(self, job: Job, summary: api.Summary) -> None:
        super().__init__(job._connection, job._record, summary, job._index)
        self._density: Density | None = None
        self.job = job

    def extend(self, draws: int, *, progress: bool | None = None) -> "Fit":
        """A fit with so many more draws of each chain. Ctrl-C cancels the job, and keeps them."""
        if records.is_hosted(self._record) and not self._density:
            raise InputError(
                f"job {self.job.id} needs its function: fit.job.extend({draws}).resume(function)"
            )
        return self.job._run(lambda: self.job.extend(draws), self._density, progress)

    def to_arviz(
        self,
        *,
        log_likelihood: bool = False,
        posterior_predictive: bool = False,
        warmup: bool = False,
    ) -> Any:
        """An InferenceData for ArviZ 0.x, a DataTree for 1.x. `az.loo` needs `log_likelihood`.

        A fit with `prior_only` has the groups prior, sample_stats_prior and prior_predictive.
        A category is given as its position in the variable's `attrs["categories"]`.
        """
        return to_arviz(self, log_likelihood, posterior_predictive, warmup)

    def plot(
        self,
        kind: Kind = "trace",
        params: Patterns | None = None,
        *,
        reference: Mapping[str, float] | None = None,
    ) -> Any:
        """Returns a matplotlib Figure.

        The kinds are "trace", "histogram", "density", "violin", "intervals", "areas",
        "autocorrelation", "pairs", "rhat", "ess", "predictive" and "trajectory". By default they
        show the first few parameters. A histogram marks the `reference` values, by parameter.
        """
        return plot(self, kind, params, reference)

    def report(self, path: str | os.PathLike[str]) -> None:
        """As `Job.report`, so it shows any draws that the job has made since."""
        self.job.report(path)


def _call_off(started: Future[Job]) -> str:
    """Cancels the job as soon as there is one, and says what became of it."""

    def cancel() -> None:
        job = started.result()
        # An interrupt inside grpcio may have left the channel locked by the interrupted thread.
        job._connection.hang_up()
        job.cancel()

    cancelled = in_background(cancel)
    try:
        if not started.done():
            logging.getLogger("hmcd").warning(
                "waiting for the server to take the job, so as to cancel it; Ctrl-C again leaves"
            )
        cancelled.result()
    except Error as error:
        return f"The job could not be cancelled: {error}"
    except KeyboardInterrupt:
        return "The job may go on if this program ends now. Client.jobs() would then list it."
    return f"The job has stopped. Its draws: {started.result()._recipe()}.snapshot()"
