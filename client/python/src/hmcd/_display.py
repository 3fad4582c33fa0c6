"""One description of a result, shown as text in a terminal and as HTML in a notebook."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

from hmcd._text import printable, width


@dataclass(frozen=True)
class View:
    """Lines, then a table whose first row is its header, then more lines. Any may be empty."""

    above: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    below: Sequence[str] = ()
    # The columns that hold text, and so are aligned on the left.
    text_columns: Sequence[int] = (0,)

    def text(self) -> str:
        cells = [[printable(cell) for cell in row] for row in self.rows]
        widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
        table = []
        for row in cells:
            padded = []
            for i, cell in enumerate(row):
                blanks = " " * (widths[i] - width(cell))
                padded.append(cell + blanks if i in self.text_columns else blanks + cell)
            table.append("  ".join(padded).rstrip())
        parts = (map(printable, self.above), table, map(printable, self.below))
        return "\n\n".join(filter(None, map("\n".join, parts)))

    def html(self) -> str:
        def paragraph(lines: Sequence[str]) -> str:
            return f"<p>{'<br>'.join(map(_escaped, lines))}</p>" if lines else ""

        def row(cells: Sequence[str], tag: str) -> str:
            sides = ("left" if i in self.text_columns else "right" for i in range(len(cells)))
            items = (
                f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>'
                for side, cell in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(items)}</tr>"

        table = ""
        if self.rows:
            body = "".join(row(cells, "td") for cells in self.rows[1:])
            table = f"<table><thead>{row(self.rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
        # The classes keep MathJax from reading a name with "$" as a formula.
        content = paragraph(self.above) + table + paragraph(self.below)
        return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


class Viewable:
    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


def _escaped(text: str) -> str:
    return html.escape(printable(text))
