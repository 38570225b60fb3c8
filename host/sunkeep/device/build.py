"""A board's file system, with the firmware compiled by mpy-cross."""

import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import sunkeep_fw
from sunkeep.errors import DeviceError, InputError
from sunkeep.system.board import board_files
from sunkeep.system.board_profile import Board
from sunkeep.system.bundled import bundled
from sunkeep.system.model import System
from sunkeep_fw.storage.settings import encode

MPY_VERSION = 6  # of every MicroPython since 1.19
PACKAGE = "sunkeep_fw"
PROFILE = "board.json"
SETTINGS = "settings.json"
_SCRIPTS = ("boot.py", "main.py")  # MicroPython starts these only as source


def data_files(board: Board, system: System | None) -> dict[str, bytes]:
    """The profile and the settings. Without a system, no settings: a battery is never guessed."""
    return board_files(system, board) if system else {PROFILE: encode(board.model_dump()).encode()}


@cache
def code_files(mpy_version: int = MPY_VERSION) -> dict[str, bytes]:
    """The firmware, by its paths on the board."""
    compiler = _compiler(mpy_version)
    files = {name: bundled(f"firmware/{name}").read_bytes() for name in _SCRIPTS}
    root = Path(sunkeep_fw.__file__).parents[1]
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "module.mpy")
        for source in sorted((root / PACKAGE).rglob("*.py")):
            name = source.relative_to(root).as_posix()
            done = _run(compiler, "-s", name, "-o", output, source)
            if done.returncode:
                raise DeviceError(f"mpy-cross failed on {name}: {' '.join(done.stderr.split())}")
            files[name.removesuffix(".py") + ".mpy"] = output.read_bytes()
    return files


def write_folder(files: dict[str, bytes], folder: Path) -> None:
    """Make `folder` hold exactly these files. It may hold an earlier build, but nothing else."""
    if folder.exists():
        names = {entry.name for entry in folder.iterdir() if not entry.name.startswith(".")}
        ours = {PACKAGE, PROFILE, SETTINGS, *_SCRIPTS}
        if names and (names - ours or PROFILE not in names):
            other = min(names - ours or names)
            raise InputError(f"{folder}: holds other files ({other}); name a new or empty folder")
        shutil.rmtree(folder / PACKAGE, ignore_errors=True)
        (folder / SETTINGS).unlink(missing_ok=True)
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def _compiler(mpy_version: int) -> Path:
    """The newest mpy-cross that writes this version.

    Its minor number does not matter: that concerns native code, and the firmware has none.
    """
    import mpy_cross

    if mpy_version < MPY_VERSION:
        raise InputError(f".mpy version {mpy_version} is too old: update MicroPython on the board")
    newest = Path(mpy_cross.mpy_cross)
    for compiler in (newest, *sorted(newest.parent.glob("archive/*/mpy-cross*"), reverse=True)):
        if re.search(rf"mpy v{mpy_version}\b", _run(compiler, "--version").stdout):
            return compiler
    raise InputError(f"no compiler for .mpy version {mpy_version}: pip install --upgrade mpy-cross")


def _run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
