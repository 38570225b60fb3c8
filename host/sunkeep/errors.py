"""The two ways in which a command fails without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input, exit status 2. One line that names the file, the place and the cause."""


class DeviceError(RuntimeError):
    """The board or an emulator failed, exit status 1. One line that says what to do."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a misspelt name; empty when nothing is close."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    typed = name.lower()
    close = difflib.get_close_matches(typed, by_lower, n=30)
    if not close:
        return ""

    def likeness(other: str) -> tuple[float, int]:  # of equals, the most letters in place
        ratio = difflib.SequenceMatcher(None, other, typed).ratio()
        return ratio, sum(ours == theirs for ours, theirs in zip(typed, other, strict=False))

    return f"; did you mean {by_lower[max(close, key=likeness)]!r}?"
