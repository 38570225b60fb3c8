"""Runs the trials of on_littlefs.py, which make their own assertions, in real MicroPython."""

import pytest

from tests.firmware.trials import trial

pytest.importorskip("micropython_unix")


def test_no_power_cut_loses_a_record_or_lowers_a_total():
    found = trial("log_cuts", 88)
    assert found["cuts"] >= 1000
    assert found["rotated"] == ["clock", "day", "event", "interval"]


def test_a_power_cut_leaves_the_old_settings_or_the_new():
    assert trial("settings_cuts", 150)["cuts"] >= 1000


def test_the_full_log_fits_in_512_kb_and_the_flash_lasts_20_years():
    days = 60
    found = trial("wear", days)
    assert found["fullest_kb"] < 512
    assert 100_000 / (found["most"] / days * 365) >= 20


def test_on_a_full_file_system_old_intervals_make_room_and_that_is_reported():
    found = trial("full", 20)
    assert "full" in found["errors"]
    assert found["days"] == 19
    assert 96 < found["kept"] < 20 * 96


def test_a_damaged_file_system_is_reported_and_raises_nothing():
    assert "damaged" in trial("damaged", 40)["errors"]


def test_a_step_of_the_log_and_of_vedirect_allocates_nothing():
    assert trial("allocation", 3000) == {"bytes": 0, "blocks_sent": 60}
