"""One iterator for both `for` and `async for`."""

import asyncio
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from concurrent.futures import Future
from functools import partial
from typing import Generic, Self, TypeVar

from hmcd._background import in_background
from hmcd._connection import Stopper

Item = TypeVar("Item")


class Stream(Generic[Item]):
    """What a job sends, until it ends. Leaving it never cancels the job.

    After a timeout or Ctrl-C has cut a wait short, it goes on with the item that was awaited.
    """

    def __init__(self, produce: Callable[[Stopper], Generator[Item, None, None]]) -> None:
        self._stopper = Stopper()
        # It holds no reference to this object, so that a stream that is dropped gets closed.
        self._read = partial(next, produce(self._stopper), None)
        self._reading: Future[Item | None] | None = None

    def __iter__(self) -> Iterator[Item]:
        return self

    def __next__(self) -> Item:
        item = None if self._stopper.stopped.is_set() else self._coming().result()
        if item is None:
            raise StopIteration
        self._reading = None
        return item

    def __aiter__(self) -> AsyncIterator[Item]:
        return self

    async def __anext__(self) -> Item:
        while not (self._stopper.stopped.is_set() or self._coming().done()):
            await asyncio.wrap_future(self._coming())
        if (item := next(self, None)) is None:
            raise StopAsyncIteration
        return item

    def close(self) -> None:
        """Ends the stream. Any thread may call it."""
        self._stopper.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        self.close()

    def _coming(self) -> Future[Item | None]:
        self._reading = self._reading or in_background(self._read)
        return self._reading
