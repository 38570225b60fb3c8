"""boot.py has switched the outputs off. This starts charging."""

import micropython

micropython.kbd_intr(-1)  # a stray Ctrl-C must not stop it: link/port.py has the way in

from sunkeep_fw.hardware.board import Hardware  # noqa: E402
from sunkeep_fw.start import run  # noqa: E402

run(Hardware)
