"""An answer as plain text."""

import re
import textwrap
from collections.abc import Iterator

from sunkeep.report.sizing.blocks import Bullets, Part, Table

_UNIT = re.compile(r"(?<=\d) (?=(%|k?Wh?|Ah?|V|°C|m²|€)(?![a-z]))")


def lines(part: Part, width: int) -> Iterator[str]:
    if isinstance(part, str):
        yield from _wrapped(part, "", width)
    elif isinstance(part, Bullets):
        for item in part.items:
            yield from _wrapped(item, "- ", width)
    elif isinstance(part, Table) and part.header:
        rows = [[printable(cell) for cell in row] for row in (part.header, *part.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for first, *others in rows:
            cells = (cell.rjust(size) for cell, size in zip(others, widths[1:], strict=True))
            yield "  ".join(["", first.ljust(widths[0]), *cells]).rstrip()
    elif isinstance(part, Table):
        size = max(len(label) for label, _ in part.rows)
        for label, text in part.rows:
            yield from _wrapped(text, f"  {label:<{size}}  ", width)


def printable(text: str) -> str:
    """A user's name for something must not carry escape codes to the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


def _wrapped(text: str, lead: str, width: int) -> Iterator[str]:
    joined = _UNIT.sub("\0", printable(text))  # a number stays on the line of its unit
    wrapper = textwrap.TextWrapper(width, lead, " " * len(lead), break_on_hyphens=False)
    return (line.replace("\0", " ") for line in wrapper.wrap(joined))
