"""The log's records as bytes. The board and the host share this codec; docs/log.md has the layout.

A record is a dict of integers. Each kind has one size, so a sequence number gives a file position.
"""

import struct
from binascii import crc32

from sunkeep_fw.compat import const

VERSION = const(1)
INTERVAL, DAY, EVENT, CLOCK = "interval", "day", "event", "clock"
# Their positions are stored: append, never reorder.
EVENTS = ("reset", "crash", "fault", "cleared", "setting", "maintenance", "storage")
STAGE_FIELDS = ("off_s", "bulk_s", "absorption_s", "float_s", "equalize_s")
DARK = const(1 << 15)  # among an interval's fault bits: it ended at night
TEXT_BYTES = const(41)

# An extreme that was never measured stays at the far end of its range.
NO_MIN_MV = const(65_535)
NO_MIN_DC = const(1270)
NO_MAX_DC = const(-1280)
NO_SOC = const(255)

_RANGES = {
    "B": (0, 0xFF),
    "b": (-128, 127),
    "H": (0, 0xFFFF),
    "I": (0, 0xFFFFFFFF),
    "i": (-0x80000000, 0x7FFFFFFF),
}
# Name, struct code, and what one count is worth.
_HEAD = (("seq", "I", 1), ("uptime_s", "I", 1))
_PERIOD = _HEAD + (
    ("day", "H", 1),
    ("charged_j", "I", 1),
    ("consumed_j", "I", 1),
    ("bat_min_mv", "H", 1),
    ("bat_max_mv", "H", 1),
    ("pv_max_mv", "H", 10),
    ("charge_max_mw", "H", 100),
    ("load_max_mw", "H", 100),
    ("bat_min_dc", "b", 10),
    ("bat_max_dc", "b", 10),
    ("board_max_dc", "b", 10),
    ("soc_pct", "B", 1),
    ("faults", "H", 1),
)
FIELDS = {
    INTERVAL: _PERIOD + tuple((name, "B", 4) for name in STAGE_FIELDS),
    DAY: _PERIOD
    + tuple((name, "H", 2) for name in STAGE_FIELDS)
    + (("soc_min_pct", "B", 1), ("total_charged_wh", "I", 1), ("total_consumed_wh", "I", 1)),
    EVENT: _HEAD + (("day", "H", 1), ("code", "B", 1), ("value", "i", 1)),
    CLOCK: _HEAD + (("unix_s", "I", 1),),
}
# The first word holds the version in its low byte, and the run above it.
_FORMATS = {kind: "<I" + "".join(f[1] for f in fields) for kind, fields in FIELDS.items()}
SIZES = {
    kind: struct.calcsize(layout) + (TEXT_BYTES if kind == EVENT else 0) + 4
    for kind, layout in _FORMATS.items()
}


def encode(kind: str, record: dict[str, int], text: str = "") -> bytes:
    """A value beyond its field is held at the field's limit: MicroPython would wrap it around."""
    counts = [VERSION | (record["run"] & 0xFFFFFF) << 8]
    for name, code, unit in FIELDS[kind]:
        low, high = _RANGES[code]
        counts.append(min(max((record[name] + unit // 2) // unit, low), high))
    body = struct.pack(_FORMATS[kind], *counts)
    if kind == EVENT:
        body += (text.encode() + bytes(TEXT_BYTES))[:TEXT_BYTES]
    return body + struct.pack("<I", crc32(body))


def decode(kind: str, data: bytes) -> dict[str, int]:
    """Raises ValueError for anything that `encode` did not make."""
    if len(data) != SIZES[kind] or struct.pack("<I", crc32(data[:-4])) != data[-4:]:
        raise ValueError("damaged record")
    if data[0] != VERSION:
        raise ValueError(f"record of version {data[0]}")
    counts = struct.unpack_from(_FORMATS[kind], data)
    record = {"run": counts[0] >> 8}
    for (name, _, unit), count in zip(FIELDS[kind], counts[1:]):
        record[name] = count * unit
    return record


def event_text(data: bytes) -> str:
    """For the host. A character that was cut in two is left out."""
    return data[-4 - TEXT_BYTES : -4].rstrip(b"\0").decode("utf-8", "ignore")


def duration_s(period: dict[str, int]) -> int:
    return sum(period[name] for name in STAGE_FIELDS)
