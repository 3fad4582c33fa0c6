"""Has a notebook show a figure once."""

import functools
from typing import Any

from hmcd._errors import require


def shown_once(figure: Any) -> Any:
    """Jupyter shows a cell's value, and then all open figures. So showing one is to close it.

    To close it at once would hide a figure that is not the cell's value.
    """
    if require("matplotlib", "plot()").get_backend().endswith("inline"):
        figure._repr_mimebundle_ = functools.partial(_close, figure)
    return figure


def _close(figure: Any, **_options: object) -> None:
    """It offers no format, so the figure is drawn as any other."""
    require("matplotlib.pyplot", "plot()").close(figure)
