"""NOR flash under real littlefs, mounted as on a Pico. For MicroPython."""
# ruff: noqa: B905

import os
import random

import vfs

BLOCK = 4096
ERASED = b"\xff" * BLOCK
FOLDER = "/flash/log"


class Flash:
    def __init__(self, blocks):
        self.blocks = [ERASED] * blocks
        self.erases = [0] * blocks
        self.journal = None  # a list here collects (block, its new content)

    def copy(self):
        copy = Flash(len(self.blocks))
        copy.blocks = list(self.blocks)
        return copy

    def readblocks(self, block, buffer, offset=0):
        buffer[:] = memoryview(self.blocks[block])[offset : offset + len(buffer)]

    def writeblocks(self, block, data, offset=0):
        old, end = self.blocks[block], offset + len(data)
        assert old[offset:end] == ERASED[offset:end], "programmed without an erase"
        self._set(block, old[:offset] + bytes(data) + old[end:])

    def ioctl(self, operation, block):
        if operation == 6:
            self.erases[block] += 1
            self._set(block, ERASED)
        return {4: len(self.blocks), 5: BLOCK}.get(operation, 0)

    def _set(self, block, content):
        if self.journal is not None:
            self.journal.append((block, content))
        self.blocks[block] = content


def torn(old, new):
    """A block caught between two contents: done up to some byte, then 16 bytes of stray bits."""
    differing = [at for at in range(0, BLOCK, 16) if old[at : at + 16] != new[at : at + 16]]
    if not differing:
        return old
    at = random.choice(differing)
    stray = bytes(o ^ (o ^ n) & random.getrandbits(8) for o, n in zip(old[at : at + 16], new[at:]))
    return new[:at] + stray + old[at + 16 :]


def mount(flash):
    try:
        vfs.umount("/flash")
    except OSError:
        os.chdir("/")
    vfs.mount(vfs.VfsLfs2(flash, progsize=256), "/flash")
    os.chdir("/flash")


def formatted(kilobytes):
    flash = Flash(kilobytes // 4)
    vfs.VfsLfs2.mkfs(flash, progsize=256)
    mount(flash)
    return flash


def used_kb():
    _, _, blocks, free = os.statvfs("/flash")[:4]
    return (blocks - free) * 4


def cuts(start, journal):
    """The flash as a power cut would leave it: within and after each write and erase."""
    flash = start.copy()
    for done, (block, content) in enumerate(journal):
        half = flash.copy()
        half.blocks[block] = torn(flash.blocks[block], content)
        yield done, half
        flash.blocks[block] = content
        yield done + 1, flash.copy()
