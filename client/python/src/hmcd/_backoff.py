"""Paces the attempts at something that may soon succeed."""

import time
from collections.abc import Callable


class Backoff:
    def __init__(self, patience: float, sleep: Callable[[float], object] = time.sleep) -> None:
        self._deadline = time.monotonic() + patience
        self._sleep = sleep
        self._pause = 0.002

    def wait(self) -> bool:
        """Sleeps, longer each time. False if patience has run out."""
        left = self._deadline - time.monotonic()
        if left <= 0:
            return False
        self._sleep(min(self._pause, left))
        self._pause = min(2 * self._pause, 1.0)
        return True
