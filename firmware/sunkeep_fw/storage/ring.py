"""Records of one kind, in files that are only ever appended to or deleted.

littlefs commits an append as a whole when the file is closed, so a power cut cannot touch what
was there before. A file's name ends in the sequence number of its first record.
"""

import os

from sunkeep_fw.compat import const
from sunkeep_fw.storage import records

NO_SPACE = const(28)  # ENOSPC, which MicroPython's errno module lacks
_CHUNK_BYTES = const(512)
_MOST_WAITING = const(96)


def per_file(kind: str) -> int:
    """As many records as fill four or two blocks of littlefs, beside its pointers.

    With many more files the folder would keep splitting, and littlefs never joins the parts.
    """
    return (16_368 if kind == records.INTERVAL else 8188) // records.SIZES[kind]


class Ring:
    """`add` only queues. `flush` and `shrink` raise OSError; what cannot be read is skipped."""

    def __init__(self, prefix: str, kind: str, keep: int, firsts: list[int]) -> None:
        self._prefix = prefix
        self._kind = kind
        self._keep = keep
        self._size = records.SIZES[kind]
        self._per_file = per_file(kind)
        self._firsts = sorted(firsts)
        self._waiting: list[bytes] = []
        self._reading = -1
        self._appendable = False
        self.end = self._find_end() if firsts else 0  # of the records on flash
        self._next_seq = self.end

    def first(self) -> int:
        return self._firsts[0] if self._firsts else self.end

    def add(self, record: dict[str, int], text: str = "") -> None:
        record["seq"] = self._next_seq
        self._next_seq += 1
        self._waiting.append(records.encode(self._kind, record, text))
        del self._waiting[:-_MOST_WAITING]  # the hole in the numbers will tell of it

    def flush(self) -> None:
        self._stop_reading()
        while self._waiting:
            seq = self._next_seq - len(self._waiting)
            if not self._appendable or seq != self.end or seq - self._firsts[-1] >= self._per_file:
                first, mode = seq, "wb"
            else:
                first, mode = self._firsts[-1], "ab"
            batch = self._waiting[: first + self._per_file - seq]
            self._write(first, mode, b"".join(batch))
            del self._waiting[: len(batch)]
            self.end = seq + len(batch)
            while len(self._firsts) > 1 and self.end - self._firsts[1] >= self._keep:
                self._remove_oldest()

    def shrink(self) -> bool:
        """Give up the oldest file. The last two stay, as today is rebuilt from them."""
        if len(self._firsts) <= 2:
            return False
        self._stop_reading()
        self._remove_oldest()
        return True

    def read(self, seq: int, most: int = _CHUNK_BYTES) -> tuple[int, bytes]:
        """A few records from `seq` on, or from the next that exists, and the first one's number."""
        most = min(most, _CHUNK_BYTES // self._size)
        firsts = self._firsts
        for index in range(self._holder(seq), len(firsts)):
            following = firsts[index + 1] if index + 1 < len(firsts) else self.end
            seq = max(seq, firsts[index])
            if seq < following:
                count = min(most, following - seq)
                data = self._read_file(firsts[index], seq - firsts[index], count)
                if data:
                    return seq, data
        return self.end, b""

    def get(self, seq: int) -> dict[str, int] | None:
        try:
            found, data = self.read(seq, 1)
            return records.decode(self._kind, data) if found == seq else None
        except ValueError:
            return None

    def newest(self) -> dict[str, int] | None:
        for seq in range(self.end - 1, max(self.first(), self.end - 2 * self._per_file) - 1, -1):
            record = self.get(seq)
            if record:
                return record
        return None

    def _path(self, first: int) -> str:
        return self._prefix + str(first)

    def _holder(self, seq: int) -> int:
        """The index of the last file that starts at or before `seq`, by bisection."""
        low, high = 0, len(self._firsts)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._firsts[middle] <= seq else (low, middle)
        return low

    def _find_end(self) -> int:
        last = self._firsts[-1]
        try:
            size = os.stat(self._path(last))[6]
        except OSError:
            return last + self._per_file  # never use a number twice
        self._appendable = size % self._size == 0
        return last + size // self._size

    def _write(self, first: int, mode: str, data: bytes) -> None:
        try:
            with open(self._path(first), mode) as file:
                if first not in self._firsts:
                    self._firsts.append(first)
                file.write(data)
        except OSError as error:
            # A damaged file is left behind. Where only room is lacking, a new one would not help.
            if error.args[0] != NO_SPACE or mode == "wb" or self._find_end() != self.end:
                self._appendable = False
            if mode == "wb" and first in self._firsts:
                os.remove(self._path(self._firsts.pop()))
            raise
        self._appendable = True

    def _remove_oldest(self) -> None:
        os.remove(self._path(self._firsts.pop(0)))

    def _read_file(self, first: int, index: int, count: int) -> bytes:
        # Opening means searching the folder, which takes longer than the reading itself.
        try:
            if self._reading != first:
                self._stop_reading()
                self._file = open(self._path(first), "rb")  # noqa: SIM115
                self._reading = first
            self._file.seek(index * self._size)
            data: bytes = self._file.read(count * self._size)
        except OSError:
            return b""  # the files after it may still be sound
        return data[: len(data) - len(data) % self._size]

    def _stop_reading(self) -> None:
        if self._reading >= 0:
            self._reading = -1
            self._file.close()
