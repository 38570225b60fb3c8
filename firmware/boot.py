"""Runs at every reset, also at the soft reset with which mpremote begins."""

import micropython

micropython.kbd_intr(-1)  # first, or a stray Ctrl-C could leave the board at the prompt for good

from sunkeep_fw.hardware import outputs, watchdog  # noqa: E402
from sunkeep_fw.storage.settings import load  # noqa: E402

try:
    outputs.all_off(load("board.json"))
finally:
    watchdog.stand_down()
