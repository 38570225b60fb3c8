"""Breaks each protection in turn, in a copy of the firmware. Some test must then fail."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OPEN_LOOP = "tests/firmware/test_controller.py -k on_cpython"
CHARGING = "hil_tests/test_charging.py"
FAULTS = "hil_tests/test_faults.py::test_named"
SYNCHRONOUS = "tests/board/test_synchronous.py"
RUNTIME = "tests/board/test_runtime.py"

# What is broken, in which file, from what into what, and the tests that should notice.
BREAKS = {
    "faults stop the charge": ("controller.py", "if faults & STOPS_CHARGE:", "if False:", OPEN_LOOP),
    "battery over-voltage": ("control/protection.py", "ceiling_mv + 100 *", "ceiling_mv + 400 *", OPEN_LOOP),
    "battery absent": ("control/protection.py", "if bat_mv < _ABSENT_MV:", "if False:", OPEN_LOOP),
    "wrong bank": ("control/protection.py", "(85 if settings.blocks == 4 else 72)", "30", OPEN_LOOP),
    "panel over-voltage": ("control/protection.py", "found |= states.PANEL_OVER_VOLTAGE", "pass", OPEN_LOOP),
    "charge over-current": ("control/protection.py", "found |= states.CHARGE_OVER_CURRENT", "pass", OPEN_LOOP),
    "broken sensor": ("control/protection.py", "return states.SENSOR_BROKEN", "return 0", OPEN_LOOP),
    "frozen lithium": ("control/protection.py", "found = states.BATTERY_COLD", "pass", OPEN_LOOP),
    "lithium without a thermometer": ("control/protection.py", "if settings.lithium:", "if False:", OPEN_LOOP),
    "hot battery": ("control/protection.py", "found = states.BATTERY_HOT", "pass", OPEN_LOOP),
    "hot board": ("control/protection.py", "elif board_dc >= settings.max_board_dc", "elif board_dc >= 2000", OPEN_LOOP),
    "faults hold": ("control/protection.py", "const(5000)", "const(0)", OPEN_LOOP),
    "derating": ("control/protection.py", "max(room_dc, 10)", "999", f"{CHARGING} -k derated"),
    "temperature compensation": ("control/charger.py", "* warmer_dc", "* 0", OPEN_LOOP),
    "tail current": ("control/charger.py", "net_ma < settings.tail_ma", "False", OPEN_LOOP),
    "absorption timer": ("control/charger.py", "self._absorbed_ms += spent_ms", "pass", OPEN_LOOP),
    "equalisation timer": ("control/charger.py", "self._equalized_ms += spent_ms", "self._equalized_ms += 0", OPEN_LOOP),
    "time lost in resets": ("control/charger.py", "dt_ms + self._unsaved_ms", "dt_ms", f"{FAULTS} -k rapid"),
    "voltage regulation": ("control/regulator.py", "if allowed_mv > room_mv + 1 >> 1:", "if False:", f"{CHARGING} -k warm"),
    "voltage cut": ("control/regulator.py", "if room_mv < -self._cut_mv:", "if False:", f"{CHARGING} -k 'jump or drops'"),
    "current regulation": ("control/regulator.py", "(limit_ma >> 7) - charge_ma", "(limit_ma >> 7)", f"{CHARGING} -k current_limit"),
    "current cut": ("control/regulator.py", "return _OFF", "pass", f"{CHARGING} -k current_limit"),
    "synchronous start": ("control/regulator.py", "if not self._synchronous:", "if True:", SYNCHRONOUS),
    "reverse current": ("control/converter.py", "charge_ma < _REVERSE_MA or", "False or", OPEN_LOOP),
    "boosted input": ("control/converter.py", "not self._synchronous or", "True or", f"{SYNCHRONOUS} -k drifting"),
    "deep discharge": ("control/load.py", "self._low_ms >= _LOW_MS or", "False or", OPEN_LOOP),
    "reconnect level": ("control/load.py", ">= self._settings.load_on_mv", ">= self._settings.load_off_mv", OPEN_LOOP),
    "overload": ("control/load.py", "or self._over_ms >= _INRUSH_MS", "", OPEN_LOOP),
    "short": ("control/load.py", "if short or", "if False or", OPEN_LOOP),
    "surge on the load": ("control/load.py", "* 9 // 8", "* 9", OPEN_LOOP),
    "cut-off across resets": ("controller.py", "bool(memory[1])", "False", f"{FAULTS} -k empty"),
    "memory is saved": ("runtime.py", "controller.memory_mark != self._saved_mark", "False", f"{FAULTS} -k resets"),
    "pause for flash writes": ("runtime.py", "self.hardware.converter_off()", "pass", RUNTIME),
    "watchdog": ("runtime.py", "        hardware.feed()\n", "", f"{RUNTIME} -k watchdog"),
    "outputs off on the way out": ("start.py", "hardware.all_off()", "pass", RUNTIME),
    "wired alert": ("hardware/sensors.py", "round(alert_mv / mv_per_count)", "0x7FFF", "tests/board -k 'alert or bms'"),
}  # fmt: skip


@pytest.mark.parametrize("name", BREAKS)
def test_each_break_still_fits_the_firmware(name):
    file, old, _, _ = BREAKS[name]
    assert (ROOT / "firmware/sunkeep_fw" / file).read_text("utf-8").count(old) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", BREAKS)
def test_a_broken_protection_fails_a_test(name, tmp_path):
    file, old, new, tests = BREAKS[name]
    path = shutil.copytree(ROOT / "firmware/sunkeep_fw", tmp_path / "sunkeep_fw") / file
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", *shlex.split(tests)],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == pytest.ExitCode.TESTS_FAILED, done.stdout[-500:]
