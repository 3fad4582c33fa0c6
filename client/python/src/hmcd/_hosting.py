"""Answers the server's questions about a density, over HostModel."""

import contextlib
import traceback
from collections.abc import Callable

import grpc

from hmcd import _api as api
from hmcd._connection import SERVICE, Connection, Retry
from hmcd._density import Density
from hmcd._exchange import Exchange, open_exchange

_TRACEBACK_BYTES = 1900


def host(
    connection: Connection,
    opening: api.HostModelRequest,
    density: Density,
    between_questions: Callable[[], None] | None = None,
) -> api.GradientCheck:
    """Returns when the job or the check has ended; for a job, with an empty message."""
    retry = Retry(connection, watching=True)
    while True:
        exchange = open_exchange(connection.channel(), SERVICE + "HostModel", connection.metadata)
        request, heard = opening, False
        with contextlib.closing(exchange):
            while True:
                # Only the exchange is guarded: the user's function may make calls of its own.
                try:
                    reply = exchange.ask(request.SerializeToString())
                except grpc.RpcError as error:
                    retry.after(error, heard=heard)
                    break
                response = api.HostModelResponse.FromString(reply or b"")
                if not response.HasField("question"):
                    return response.check
                request, heard = _answer(exchange, density, response.question.positions), True
                if between_questions:
                    between_questions()


def _answer(exchange: Exchange, density: Density, positions: bytes) -> api.HostModelRequest:
    request = api.HostModelRequest()
    try:
        answer = request.answer
        answer.log_densities, answer.gradients = density.answer(positions)
    except Exception as error:
        request.error = _traceback_tail(error)
        with contextlib.suppress(grpc.RpcError):
            exchange.ask(request.SerializeToString())
        raise
    return request


def _traceback_tail(error: Exception) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
    return text.encode(errors="backslashreplace")[-_TRACEBACK_BYTES:].decode(errors="ignore")
