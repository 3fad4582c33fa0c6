"""A two-way call in which each message gets one reply."""

import contextlib
import queue
from typing import Any, Protocol

import grpc

Metadata = tuple[tuple[str, str], ...]


class Exchange(Protocol):
    def ask(self, message: bytes) -> bytes | None:
        """The reply, or None if the call has ended well. Otherwise raises grpc.RpcError."""

    def close(self) -> None: ...


def open_exchange(channel: grpc.Channel, method: str, metadata: Metadata) -> Exchange:
    # The direct one rests on what grpcio doesn't promise to keep.
    with contextlib.suppress(ImportError, AttributeError, TypeError):
        return DirectExchange(channel, method, metadata)
    return ThreadedExchange(channel, method, metadata)


class ThreadedExchange:
    """By grpcio's public interface, which hands each round trip among three threads."""

    def __init__(self, channel: grpc.Channel, method: str, metadata: Metadata) -> None:
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._channel = channel
        start: grpc.StreamStreamMultiCallable[bytes, bytes] = channel.stream_stream(method)
        self._call = start(iter(self._outbox.get, None), metadata=metadata)

    def ask(self, message: bytes) -> bytes | None:
        self._outbox.put(message)
        return next(self._call, None)

    def close(self) -> None:
        self._call.cancel()
        self._outbox.put(None)


class DirectExchange:
    """By the layer under that interface: one batch of operations, awaited in this thread."""

    def __init__(self, channel: Any, method: str, metadata: Metadata) -> None:
        from grpc._cython import cygrpc  # type: ignore[attr-defined]

        self._send, self._receive = cygrpc.SendMessageOperation, cygrpc.ReceiveMessageOperation
        self._cancelled = cygrpc.StatusCode.cancelled
        self._status = cygrpc.ReceiveStatusOnClientOperation(0)
        self._ended = False
        batches = (
            ((cygrpc.SendInitialMetadataOperation(metadata, 0),), None),
            ((cygrpc.ReceiveInitialMetadataOperation(0),), None),
            ((self._status,), self._status),
        )
        self._channel = channel  # It would close with its last reference.
        self._call = channel._channel.segregated_call(
            0, method.encode(), None, None, metadata, None, batches
        )
        self._batches_due = len(batches)

    def ask(self, message: bytes) -> bytes | None:
        if not self._ended:
            receipt = self._receive(0)
            self._batches_due += self._call.operate((self._send(message, 0), receipt), receipt)
            while self._batches_due and self._next_tag() is not receipt:
                pass
            reply: bytes | None = receipt.message()
            if reply is not None:
                return reply
        self._drain()
        if self._status.code() != grpc.StatusCode.OK.value[0]:
            raise _Failure(self._status.code(), self._status.details())
        return None

    def close(self) -> None:
        self._call.cancel(self._cancelled, "closed")
        self._drain()

    def _drain(self) -> None:
        while self._batches_due:
            self._next_tag()

    def _next_tag(self) -> object:
        # If the wait is interrupted, grpcio frees the call, and nothing more may be awaited.
        due, self._batches_due = self._batches_due, 0
        tag = self._call.next_event().tag
        self._batches_due = due - 1
        self._ended |= tag is self._status
        return tag


class _Failure(grpc.RpcError):
    def __init__(self, number: int, details: str) -> None:
        self._code = next(code for code in grpc.StatusCode if code.value[0] == number)
        self._details = details

    def code(self) -> grpc.StatusCode:
        return self._code

    def details(self) -> str:
        return self._details
