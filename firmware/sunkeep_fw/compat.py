"""MicroPython's `const`, also where the firmware runs on CPython."""

try:
    from micropython import const
except ImportError:

    def const(value: int) -> int:  # type: ignore[misc]
        return value


__all__ = ("const",)
