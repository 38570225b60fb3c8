"""Lines over the USB serial port, a few bytes at a time and without ever waiting for the host."""

import select
import sys

from sunkeep_fw.compat import const

MAX_LINE_BYTES = const(1024)
_SLICE_BYTES = const(64)  # 5.6 ms at 115200 baud, and half of what an ESP32's UART can queue
_MAX_STALLS = const(20)  # tries, one a step, after which the host counts as not reading
_CTRL_C = const(3)
_LF = const(10)
_CR = const(13)


class Port:
    """`line` is the last line received, cut after MAX_LINE_BYTES + 1, until its reader clears it.

    Ctrl-C alone is an ordinary stray byte. Enter, Ctrl-C, Enter raises KeyboardInterrupt: that is
    how mpremote begins, and the Ctrl-A that it sends next is left unread for the REPL.
    """

    def __init__(self) -> None:
        self._stdin, self._stdout = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._received = bytearray(MAX_LINE_BYTES + 1)
        self._length = 0
        self._knock = 0  # 1 after Enter, 2 after Enter and Ctrl-C
        self._reply = b""
        self._sent = self._stalls = 0
        self.line: bytes | None = None

    def queue(self, reply: bytes) -> None:
        # The reply before this one may have been cut off.
        self._reply = b"\r\n" + reply if self._stalls else reply
        self._sent = 0

    def transfer(self) -> bool:
        """Move a slice of bytes, and say whether any moved. A reply holds up the next request."""
        if self._reply:
            return self._send()
        for count in range(_SLICE_BYTES):
            if self.line is not None or not self.wait(0):
                return count > 0
            if not self._stdin.readinto(self._byte):
                return False
            self._take(self._byte[0])
        return True

    def wait(self, timeout_ms: int) -> bool:
        """Whether a byte is there to be read."""
        for _ in self._readable.ipoll(timeout_ms):
            return True
        return False

    def flush(self) -> None:
        """Send the rest at once. This can block for half a second: not while converting."""
        if self._reply:
            self._stdout.write(self._reply[self._sent :])
            self._reply = b""

    def _send(self) -> bool:
        # USB promises room for one byte only. A longer write waits for a host that may never read.
        reply, byte, first = self._reply, self._byte, self._sent
        ipoll, write = self._writable.ipoll, self._stdout.write
        sent = first
        for index in range(first, min(first + _SLICE_BYTES, len(reply))):
            for _ in ipoll(0):
                byte[0] = reply[index]
                write(byte)
                sent += 1
            if sent == index:
                break
        self._sent = sent
        self._stalls = 0 if sent > first else min(self._stalls + 1, _MAX_STALLS)
        if sent == len(reply) or self._stalls == _MAX_STALLS:
            self._reply = b""
        return sent > first or not self._reply

    def _take(self, byte: int) -> None:
        if byte == _CTRL_C:
            self._knock = 2 if self._knock else 0
            self._length = 0  # as in a shell, it abandons the line
        elif byte in (_CR, _LF):
            if byte == _CR and self._knock == 2:
                raise KeyboardInterrupt
            self._knock = 1 if byte == _CR or self._knock == 1 else 0
            if self._length:
                self.line = bytes(memoryview(self._received)[: self._length])
                self._length = 0
        else:
            self._knock = 0
            if self._length <= MAX_LINE_BYTES:
                self._received[self._length] = byte
                self._length += 1
