"""The log's folder: a ring for each kind of record, and what to do when writing fails."""

import os
from binascii import hexlify

from sunkeep_fw.compat import const
from sunkeep_fw.storage import records
from sunkeep_fw.storage.ring import NO_SPACE, Ring

_NOT_FOUND = const(2)
# In the order of writing: a day must be on flash before the first interval of the next.
KEEP = (
    (records.EVENT, 256),
    (records.CLOCK, 400),
    (records.DAY, 1827),
    (records.INTERVAL, 60 * 96),
)


class LogFiles:
    """Files are named VERSION-ID-KIND-FIRST. So a log that was wiped always gets a new id."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self.error: str | None = None
        found = self._list()
        self._locked = self.error is not None
        self.log_id = min(found)[0] if found else hexlify(os.urandom(4)).decode()
        self.rings: dict[str, Ring] = {}
        for kind, keep in KEEP:
            firsts = [file[2] for file in found if file[:2] == (self.log_id, kind[0])]
            prefix = f"{folder}/{records.VERSION}-{self.log_id}-{kind[0]}-"
            self.rings[kind] = Ring(prefix, kind, keep, firsts)

    def flush(self) -> None:
        """Write what is queued. What fails stays queued, and `error` tells why."""
        if self._locked:
            return
        self.error = None
        for kind, _ in KEEP:
            try:
                self._flush(self.rings[kind])
            except OSError as error:
                self.error = "full" if error.args[0] == NO_SPACE else "damaged"

    def _flush(self, ring: Ring) -> None:
        try:
            ring.flush()
        except OSError as error:
            if error.args[0] == _NOT_FOUND:
                os.mkdir(self._folder)
            elif error.args[0] == NO_SPACE and self.rings[records.INTERVAL].shrink():
                self.error = "full"
            ring.flush()

    def _list(self) -> list[tuple[str, str, int]]:
        try:
            names = os.listdir(self._folder)
        except OSError as error:
            if error.args[0] != _NOT_FOUND:
                self.error = "damaged"  # writing blind could overwrite records
            return []
        found = []
        for name in names:
            parts = name.split("-")
            if parts[0].isdigit() and len(parts) > 1 and int(parts[0]) > records.VERSION:
                self.error = "newer_format"
            elif len(parts) == 4 and parts[0] == str(records.VERSION) and parts[3].isdigit():
                found.append((parts[1], parts[2], int(parts[3])))
        return found
