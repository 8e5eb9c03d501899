"""Plain tables that fit the terminal. No cell is ever cut."""

import itertools
import textwrap
from collections.abc import Sequence

#: A column of prose is not wrapped narrower than this.
_NARROWEST_PROSE = 20
_INDENT = "  "


def table_lines(header: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> list[str]:
    """The first layout that fits: columns, then the first cell on a line of its own, then a field a line."""
    for gap in (2, 1):
        if widths := _widths(header, rows, width, gap):
            return [line for row in (header, *rows) for line in _row_lines(row, widths, gap)]
    for gap in (2, 1) if len(header) > 1 else ():
        if widths := _widths(header[1:], [row[1:] for row in rows], width - len(_INDENT), gap):
            return [
                line
                for first, *rest in (header, *rows)
                for line in (
                    *wrapped(first, width),
                    *(_INDENT + line for line in _row_lines(rest, widths, gap)),
                )
            ]
    return [
        line
        for first, *rest in rows
        for text, indent in (
            (first, ""),
            *((f"{name}: {cell}", _INDENT) for name, cell in zip(header[1:], rest)),
        )
        for line in wrapped(text, width, indent, 2 * indent)
    ]


def wrapped(text: str, width: int, first: str = "", rest: str = "") -> list[str]:
    """Broken at spaces only, so that a name or a path can be copied whole."""
    if len(first + text) <= width and "\n" not in text:
        return [first + text]
    indents = {"initial_indent": first, "subsequent_indent": rest}
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False, **indents) or [""]  # type: ignore[arg-type]


def _widths(header: Sequence[str], rows: Sequence[Sequence[str]], width: int, gap: int) -> list[int] | None:
    columns = list(zip(header, *rows))
    natural = [max(1, *map(len, column)) for column in columns]
    widths = [
        max(
            1,
            *(len(word) for cell in column for word in cell.split()),
            *(min(len(cell), _NARROWEST_PROSE) for cell in column[1:]),
        )
        for column in columns
    ]
    if (spare := width - gap * (len(columns) - 1) - sum(widths)) < 0:
        return None
    # The columns that need least are served first, so that the longest prose is what wraps.
    for k in sorted(range(len(columns)), key=lambda k: natural[k] - widths[k]):
        widths[k] += (added := min(spare, natural[k] - widths[k]))
        spare -= added
    return widths


def _row_lines(row: Sequence[str], widths: Sequence[int], gap: int) -> list[str]:
    lines = itertools.zip_longest(*map(wrapped, row, widths), fillvalue="")
    return [(" " * gap).join(map(str.ljust, line, widths)).rstrip() for line in lines]
