"""A server, and the jobs that can be given to it."""

import os
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self, Unpack

from numpy.typing import ArrayLike

from hmcd import _api as api
from hmcd import _records as records
from hmcd import _reports as reports
from hmcd._batch import Batch, list_jobs
from hmcd._checking import check_gradient
from hmcd._connection import Connection
from hmcd._data import Data
from hmcd._density import Function
from hmcd._errors import Error, InputError, NotFoundError, fit_warnings, warn
from hmcd._index import RowFinder
from hmcd._job import Fit, Job
from hmcd._many import Request, Submission, plan
from hmcd._options import BatchOptions, FitOptions, RegressionOptions, SamplingOptions, given
from hmcd._pages import open_dashboard
from hmcd._progress import Bar
from hmcd._request import any_job, is_formula, regression_job
from hmcd._text import quoted


def connect(
    address: str | None = None,
    *,
    token: str | None = None,
    ca_file: str | os.PathLike[str] | None = None,
    state: str | os.PathLike[str] | None = None,
    program: str | os.PathLike[str] | None = None,
    reconnect: float | None = None,
) -> "Client":
    """Connects to `address`, else to $HMCD_SERVER, else to the embedded server, which it starts.

    Args:
        address: HOST:PORT, which means TLS except on loopback; https://HOST:PORT,
            http://HOST:PORT or unix:PATH.
        token: By default $HMCD_TOKEN.
        ca_file: PEM certificates to trust in place of the usual ones.
        state: The embedded server's folder; by default $HMCD_STATE, else $XDG_STATE_HOME/hmcd.
        program: The hmcd to start; by default $HMCD_PROGRAM, else the one beside Python or on PATH.
        reconnect: For how many seconds to try to regain a lost server. By default 15 minutes while
            following a job, and otherwise 30 seconds.
    """
    paths = [Path(path).expanduser() if path else None for path in (ca_file, state, program)]
    connection = Connection(address, token, paths[0], paths[1], paths[2], reconnect)
    connection.greet()
    return Client(connection)


class Client:
    """What `connect` returns. Several threads may use it at once.

    A `model` is a formula, the name of one of `models()`, or a function.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def fit(
        self,
        formula: str,
        data: Data,
        *,
        progress: bool | None = None,
        **options: Unpack[FitOptions],
    ) -> Fit:
        """As `hmcd.fit`, on this server."""
        job = regression_job(self._connection, formula, data, given(options, FitOptions), progress)
        rows = RowFinder(data)
        return Job._run(lambda: self._create(job, rows), None, progress)

    def sample(
        self,
        model: str | Function,
        data: Data | None = None,
        *,
        gradient: Function | None = None,
        names: Sequence[str] | None = None,
        progress: bool | None = None,
        **options: Unpack[SamplingOptions],
    ) -> Fit:
        """As `hmcd.sample`, on this server."""
        if is_formula(model):
            raise InputError("a formula is for fit(); sample() takes a function or a model's name")
        chosen = given(options, SamplingOptions)
        job, density = any_job(self._connection, model, data, gradient, names, chosen, progress)
        rows = RowFinder(data)
        return Job._run(lambda: self._create(job, rows), density, progress)

    def submit(
        self,
        model: str | Function,
        data: Data | None = None,
        *,
        gradient: Function | None = None,
        names: Sequence[str] | None = None,
        progress: bool | None = None,
        **options: Unpack[FitOptions],
    ) -> Job:
        """Starts a job, and does not wait. That of a function is paused until its `resume`."""
        chosen = given(options, FitOptions)
        job, _ = any_job(self._connection, model, data, gradient, names, chosen, progress)
        created = self._create(job, RowFinder(data))
        warn(fit_warnings(created._record.warnings))
        return created

    def submit_many(
        self,
        fits: Sequence[Request],
        *,
        progress: bool | None = None,
        **options: Unpack[BatchOptions],
    ) -> Batch:
        """As `hmcd.submit_many`, on this server."""
        planned = plan(self._connection, fits, given(options, BatchOptions))
        with Bar(progress) as bar:
            submission = Submission(self._connection, bar)
            try:
                for i, one in enumerate(planned):
                    submission.add(one, i / len(planned), 1 / len(planned))
            except (KeyboardInterrupt, Error) as error:
                error.add_note(f'The jobs so far go on: Client.batch("{submission.id}") has them.')
                raise
        return Batch(self._connection, submission.id, submission.records, submission.indexes)

    def dry_run(
        self,
        model: str | Function,
        data: Data | None = None,
        *,
        gradient: Function | None = None,
        names: Sequence[str] | None = None,
        **options: Unpack[FitOptions],
    ) -> reports.Plan:
        """Checks everything as `submit` would, and says what the job would do."""
        job, _ = any_job(self._connection, model, data, gradient, names, given(options, FitOptions))
        request = api.CreateJobRequest(job=job, validate_only=True)
        return reports.plan_of(self._connection.call("CreateJob", request, api.Job))

    def check_gradient(
        self,
        model: str | Function,
        data: Data | None = None,
        *,
        gradient: Function | None = None,
        names: Sequence[str] | None = None,
        init: Mapping[str, float] | ArrayLike | None = None,
        seed: int | None = None,
        **options: Unpack[RegressionOptions],
    ) -> reports.GradientCheck:
        """As `hmcd.check_gradient`, on this server."""
        chosen = given(options, RegressionOptions)
        chosen |= given({"init": init, "seed": seed}, SamplingOptions)
        job, density = any_job(self._connection, model, data, gradient, names, chosen)
        return check_gradient(self._connection, job.spec, density)

    def job(self, id: str) -> Job:
        """By its id, a unique prefix of that, or "last" for your newest."""
        request = api.GetJobRequest(name=f"jobs/{records.job_id(id)}")
        return Job(self._connection, self._connection.call("GetJob", request, api.Job))

    def jobs(self, limit: int | None = 20) -> list[Job]:
        """Those that you may read, the newest first; with a `limit` of None, all."""
        return [Job(self._connection, one) for one in list_jobs(self._connection, limit=limit)]

    def batch(self, id: str) -> Batch:
        """By its id. It lacks the fits that were refused, which never became jobs."""
        members = list_jobs(self._connection, id) if id else []
        if not members:
            raise NotFoundError(f"there is no batch {quoted(id)}")
        return Batch(self._connection, id, members[::-1])

    def models(self) -> dict[str, reports.Model]:
        """The server's registry, by name."""
        pages = self._connection.pages(
            "ListModels", api.ListModelsRequest(), api.ListModelsResponse
        )
        return {model.name: reports.model_of(model) for page in pages for model in page.models}

    def families(self) -> dict[str, reports.Family]:
        """As `hmcd.families`, on this server."""
        request = api.ListFamiliesRequest()
        listed = self._connection.call("ListFamilies", request, api.ListFamiliesResponse)
        return {family.name: reports.family_of(family) for family in listed.families}

    def status(self) -> reports.ServerStatus:
        """The server and its load, who you are to it, and your quotas."""
        server = self._connection.call("GetServer", api.GetServerRequest(), api.Server)
        usage = self._connection.call("GetUsage", api.GetUsageRequest(), api.Usage)
        return reports.server_status_of(server, usage)

    def open(self, job: Job | str | None = None, *, browser: bool = True) -> str:
        """Shows the dashboard, or a job's page of it, in a browser if there is a screen.

        Returns the link, which signs you in: once, and within five minutes.
        """
        id = job.id if isinstance(job, Job) else job
        return open_dashboard(self._connection, f"jobs/{records.job_id(id)}" if id else "", browser)

    def prune(self) -> int:
        """Deletes your uploads of which no job was made, and counts them."""
        request = api.DeleteUploadsRequest()
        reply = self._connection.call("DeleteUploads", request, api.DeleteUploadsResponse)
        return reply.deleted_count

    def close(self) -> None:
        """Lets the connection go. A later call, by a Job or a Fit too, opens another."""
        self._connection.hang_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Client of {self._connection.description}>"

    def _create(self, job: api.Job, rows: RowFinder) -> Job:
        request = api.CreateJobRequest(job=job, request_id=uuid.uuid4().hex)
        record = self._connection.call("CreateJob", request, api.Job)
        records.log_notes(record.notes)
        return Job(self._connection, record, rows.index(record))
