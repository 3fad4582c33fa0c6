"""A progress bar on standard error."""

import sys
import time
from typing import Any, Self

_QUIET_SECONDS = 0.5


class Bar:
    """Appears once the work has lasted half a second, and goes when it ends.

    If `wanted` is None, it is shown only on a terminal or in a notebook.
    """

    def __init__(self, wanted: bool | None) -> None:
        self.enabled = _is_interactive() if wanted is None else wanted
        self._due = time.monotonic() + _QUIET_SECONDS
        self._meter: Any = None

    def show(self, fraction: float, text: str, at_once: bool = False) -> None:
        if not self.enabled or not (at_once or self._meter or time.monotonic() >= self._due):
            return
        if self._meter is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}% |{bar:16}| {desc}"
            self._meter = tqdm(
                desc=text, initial=fraction, total=1, bar_format=layout, leave=False, miniters=0
            )
        self._meter.set_description_str(text, refresh=at_once)
        self._meter.update(fraction - self._meter.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.enabled = False
        if self._meter is not None:
            self._meter.close()


def _is_interactive() -> bool:
    return type(sys.stderr).__module__.startswith("ipykernel") or (
        sys.stderr is not None and sys.stderr.isatty()
    )
