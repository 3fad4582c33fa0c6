"""One iterator for both `for` and `async for`."""

import asyncio
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, Self, TypeVar

from hmcd._connection import Stopper

Item = TypeVar("Item")


class Stream(Generic[Item]):
    """What a job sends, until it ends. Leaving it never cancels the job."""

    def __init__(self, produce: Callable[[Stopper], Generator[Item, None, None]]) -> None:
        self._stopper = Stopper()
        self._items = produce(self._stopper)
        self._reader: ThreadPoolExecutor | None = None

    def __iter__(self) -> Iterator[Item]:
        return self

    def __next__(self) -> Item:
        if self._stopper.stopped.is_set():
            raise StopIteration
        return next(self._items)

    def __aiter__(self) -> AsyncIterator[Item]:
        return self

    async def __anext__(self) -> Item:
        # In the loop's own pool, a few quiet streams would take every thread.
        self._reader = self._reader or ThreadPoolExecutor(1, "hmcd stream")
        try:
            item = await asyncio.wrap_future(self._reader.submit(next, self, None))
        except asyncio.CancelledError:
            self.close()
            raise
        if item is None:
            raise StopAsyncIteration
        return item

    def close(self) -> None:
        """Ends the stream. Any thread may call it."""
        self._stopper.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
