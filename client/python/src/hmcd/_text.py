"""Words and numbers as they are shown."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

# Control characters, and those that break lines or turn the direction of writing.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_MAX_LISTED = 12


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def width(text: str) -> int:
    """In the cells of a terminal."""
    if text.isascii():
        return len(text)
    spacing = (letter for letter in text if not unicodedata.combining(letter))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in spacing)


def folded(name: str) -> str:
    """What the server takes for one column's name has one such form."""
    return unicodedata.normalize("NFC", name.casefold())


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def quoted(text: object) -> str:
    return f'"{printable(shortened(str(text), 80))}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    every = list(names)
    text = ", ".join(map(quoted, every[:_MAX_LISTED]))
    rest = len(every) - _MAX_LISTED
    return f"{text} and {rest:,} more" if rest > 0 else text


def suggestion(wrong: object, names: Iterable[str]) -> str:
    """The end of a message about a name that isn't one of `names`."""
    every = list(names)
    by_lower_case = {name.lower(): name for name in every}
    near = difflib.get_close_matches(str(wrong).lower(), by_lower_case, n=1, cutoff=0.7)
    if near:
        return f"did you mean {quoted(by_lower_case[near[0]])}?"
    return f"choose from {listed(every)}"


def fixed(value: float, decimals: int) -> str:
    return "-" if math.isnan(value) else f"{value:z.{decimals}f}"


def duration(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.2g} s" if seconds >= 0.001 else "0.001 s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"
