"""Makes calls, and repeats those that a lost connection cuts short."""

import contextlib
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import grpc
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import Message

from hmcd import _api as api
from hmcd import _errors as errors
from hmcd._backoff import Backoff
from hmcd._embedded import EmbeddedServer
from hmcd._endpoint import Endpoint
from hmcd._wording import ASK_FOR_MARKS, for_python

SERVICE = "/hmcd.v1.Sampler/"

_PATIENCE_SECONDS = 30.0
_WATCH_PATIENCE_SECONDS = 15 * 60.0
# A stream that lasted this long had recovered, so its end starts a new spell of patience.
_RECOVERED_SECONDS = 2
_WORTH_TELLING_SECONDS = 1
# A server that is shutting down cancels the calls that it has.
_LOST = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
_ERRORS: dict[grpc.StatusCode, type[errors.Error]] = {
    grpc.StatusCode.INVALID_ARGUMENT: errors.InputError,
    grpc.StatusCode.OUT_OF_RANGE: errors.InputError,
    grpc.StatusCode.NOT_FOUND: errors.NotFoundError,
    grpc.StatusCode.UNAUTHENTICATED: errors.AccessError,
    grpc.StatusCode.PERMISSION_DENIED: errors.AccessError,
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.QuotaError,
    grpc.StatusCode.FAILED_PRECONDITION: errors.StateError,
    grpc.StatusCode.ABORTED: errors.StateError,
    grpc.StatusCode.DEADLINE_EXCEEDED: errors.UnavailableError,
}

Reply = TypeVar("Reply", bound=Message)


class Stopper:
    """Ends a stream from another thread."""

    def __init__(self) -> None:
        self.stopped = threading.Event()
        self._call: grpc.RpcContext | None = None

    def stop(self) -> None:
        self.stopped.set()
        if self._call:
            self._call.cancel()

    def guard(self, call: grpc.RpcContext) -> None:
        self._call = call
        if self.stopped.is_set():
            call.cancel()


class Connection:
    """The way to one server. It may be used by several threads at once."""

    def __init__(
        self,
        address: str | None,
        token: str | None,
        ca_file: Path | None,
        state: Path | None,
        program: Path | None,
        reconnect: float | None,
    ) -> None:
        if address and (state or program):
            raise errors.InputError("`state` and `program` are for the embedded server alone")
        if address is None and not (state or program):
            address = os.environ.get("HMCD_SERVER")
        self.address = (address or "").strip()
        self.reconnect = reconnect
        self._embedded = None if self.address else EmbeddedServer(state, program)
        if self._embedded:
            self.description = f"the server that logs to {self._embedded.log}"
            self.endpoint = Endpoint(f"unix:{self._embedded.socket_path}")
        else:
            self.description = f"the server at {self.address}"
            self.endpoint = Endpoint.parse(self.address)
        self.metadata = (ASK_FOR_MARKS, *(_authorization(token) if self.address else ()))
        # A named server that has never answered is more likely misnamed than restarting.
        self.reached = self._embedded is not None
        self._certificates = self._read_certificates(ca_file) if ca_file else None
        self._channel: grpc.Channel | None = None

    def greet(self) -> None:
        """Makes a first call, and replaces an idle embedded server of another version."""
        process = self._embedded.listener() if self._embedded else None
        server = self.call("GetServer", api.GetServerRequest(), api.Server)
        if not (self._embedded and process and server.embedded):
            return
        if not self._embedded.is_outdated(process, server.version):
            return
        # It refuses if it is busy, and may leave before its reply is out.
        with contextlib.suppress(errors.StateError):
            with contextlib.suppress(errors.UnavailableError):
                self.call_once("StopServer", api.StopServerRequest(only_if_idle=True), Empty)
            self._embedded.await_departure(process)
            self.hang_up()

    def channel(self) -> grpc.Channel:
        channel = self._channel
        if channel is None:
            if self._embedded:
                self._embedded.ensure_running()
            channel = self._channel = self.endpoint.open(self._certificates)
        return channel

    def hang_up(self) -> None:
        """Has the next call dial anew. The old channel closes once its last call has ended."""
        self._channel = None

    def call(
        self, method: str, request: Message, reply: type[Reply], *, watching: bool = False
    ) -> Reply:
        return self._repeat(lambda: self._unary(method, request, reply, None), watching=watching)

    def pages(
        self, method: str, request: Any, reply: type[Reply], *, watching: bool = False
    ) -> Iterator[Reply]:
        """From the request's `page_token` on. Each is asked for only when it is needed."""
        while True:
            page: Any = self.call(method, request, reply, watching=watching)
            yield page
            request.page_token = page.next_page_token
            if not request.page_token:
                return

    def call_once(self, method: str, request: Message, reply: type[Reply]) -> Reply:
        """Gives up at the first failure, or after two seconds."""
        return self._repeat(lambda: self._unary(method, request, reply, 2.0), repeatable=False)

    def send(
        self, method: str, requests: Callable[[], Iterator[bytes]], reply: type[Reply]
    ) -> Reply:
        """Streams serialised requests, which each attempt gets anew."""

        def attempt() -> Reply:
            call: Any = self.channel().stream_unary(SERVICE + method)
            return reply.FromString(call(requests(), metadata=self.metadata))

        return self._repeat(attempt)

    def stream(
        self,
        method: str,
        request: Message,
        reply: type[Reply],
        stopper: Stopper | None = None,
        on_break: Callable[[], None] = lambda: None,
    ) -> Generator[Reply, None, None]:
        """Yields the replies. After the first, only a request with a cursor can be repeated."""
        stopper = stopper or Stopper()
        resumable = "cursor" in request.DESCRIPTOR.fields_by_name
        retry = Retry(self, watching=method == "WatchJob", sleep=stopper.stopped.wait)
        while not stopper.stopped.is_set():
            heard = False
            start: Any = self.channel().unary_stream(SERVICE + method)
            call = start(request.SerializeToString(), metadata=self.metadata)
            stopper.guard(call)
            try:
                for message in map(reply.FromString, call):
                    heard = True
                    if cursor := getattr(message, "cursor", ""):
                        request.cursor = cursor  # type: ignore[attr-defined]
                    yield message
                return
            except grpc.RpcError as error:
                on_break()
                if not stopper.stopped.is_set():
                    retry.after(error, heard=heard, repeatable=resumable or not heard)
            finally:
                call.cancel()

    def __reduce__(self) -> NoReturn:
        # It would put the token into the pickle.
        raise TypeError(
            "a Fit, a Job or a Client holds a connection, and can't be pickled. Pickle fit.draws "
            "and fit.summary(); or keep fit.job.id, for hmcd.connect().job(id).result()"
        )

    def _unary(
        self, method: str, request: Message, reply: type[Reply], timeout: float | None
    ) -> Reply:
        call: Any = self.channel().unary_unary(SERVICE + method)
        return reply.FromString(call(request.SerializeToString(), timeout, self.metadata))

    def _repeat(
        self, attempt: Callable[[], Reply], repeatable: bool = True, watching: bool = False
    ) -> Reply:
        retry = Retry(self, watching)
        while True:
            try:
                reply = attempt()
            except grpc.RpcError as error:
                retry.after(error, repeatable=repeatable)
            else:
                self.reached = True
                return reply

    def _read_certificates(self, path: Path) -> bytes:
        if not self.endpoint.tls:
            raise errors.InputError(
                f"`ca_file` is given, but {self.description} is reached without TLS; "
                "write https://HOST:PORT"
            )
        certificates = path.read_bytes()
        if b"-----BEGIN CERTIFICATE-----" not in certificates:
            raise errors.InputError(f"{path} holds no certificate in PEM format")
        return certificates


class Retry:
    """Decides, after each failed attempt at one call, whether there is to be another."""

    def __init__(
        self,
        connection: Connection,
        watching: bool = False,
        sleep: Callable[[float], object] = time.sleep,
    ) -> None:
        usual = _WATCH_PATIENCE_SECONDS if watching else _PATIENCE_SECONDS
        self._patience = usual if connection.reconnect is None else connection.reconnect
        self._connection = connection
        self._sleep = sleep
        self._backoff: Backoff | None = None
        self._attempted = time.monotonic()
        self._tell_at: float | None = None

    def after(self, error: grpc.RpcError, heard: bool = False, repeatable: bool = True) -> None:
        """Returns when it is time to try again, or else raises the package's own error."""
        connection, code, details = self._connection, error.code(), error.details() or ""
        if code == grpc.StatusCode.UNIMPLEMENTED:
            details = f"{connection.description} is older than this client; upgrade it"
        if code not in _LOST:
            message = for_python(details) or f"{connection.description} answered {code.name}"
            raise _ERRORS.get(code, errors.Error)(message) from None
        connection.hang_up()
        if not connection.reached:
            advice = connection.endpoint.advice(details)
            message = f"cannot reach {connection.description}: {details}{advice}"
            raise errors.UnavailableError(message) from None
        now = time.monotonic()
        if not self._backoff or (heard and now - self._attempted > _RECOVERED_SECONDS):
            self._backoff = Backoff(self._patience, self._sleep)
            self._tell_at = now + _WORTH_TELLING_SECONDS
        if not (repeatable and self._backoff.wait()):
            raise errors.UnavailableError(f"lost {connection.description}: {details}") from None
        self._attempted = time.monotonic()
        if self._tell_at and self._attempted >= self._tell_at:
            logging.getLogger("hmcd").warning("lost %s; reconnecting", connection.description)
            self._tell_at = None


def _authorization(token: str | None) -> tuple[tuple[str, str], ...]:
    token = (token or os.environ.get("HMCD_TOKEN", "")).strip()
    if not re.fullmatch("[!-~]*", token):
        raise errors.InputError("the token holds a space or a character that is not ASCII")
    return (("authorization", f"Bearer {token}"),) if token else ()
