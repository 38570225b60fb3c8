import json

import pytest

from sunkeep.errors import InputError
from sunkeep.system.board import board_files, board_settings, load_board
from sunkeep.system.bundled import bundled
from tests.board.rig import AGM, BOARDS, started, system, tracks


def edited(tmp_path, name, old, new):
    text = (bundled("boards") / f"{name}.toml").read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / "mine.toml"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")
    return path


@pytest.mark.parametrize("name", BOARDS)
def test_each_bundled_board_boots_and_tracks(name):
    with started(name, seconds=15) as board:
        assert tracks(board)
        assert board.request("status")["faults"] == []


def test_a_users_own_profile_drives_the_pins_that_it_names(tmp_path):
    with started(edited(tmp_path, "pico", "enable_pin = 17", "enable_pin = 9")) as board:
        assert board.level(9) and not board.level(17)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("pico", "switch_pin = 18", "switch_pin = 17", "load.switch_pin: GPIO 17 is used twice"),
        ("pico", "led_pin = 25", "led_pin = 26", "pv_pin: GPIO 26 is used twice, also as led_pin"),
        ("pico", "pwm_pin = 16", "pwm_pin = 30", "has no free GPIO 30"),
        ("pico", "pv_pin = 26", "pv_pin = 15", "needs an ADC pin"),
        ("pico", "sda_pin = 4", "sda_pin = 6", "i2c.sda_pin: on bus 0"),
        ("pico", "rx_pin = 1 ", "rx_pin = 2 ", "vedirect.rx_pin: on UART 0"),
        ("pico", "shunt_mohm = 2", "shunt_mohm = 100", "must be at most 3 for 20 A"),
        ("pico", "address = 0x41", "address = 0x40", "load.address: 0x40 is used twice"),
        ("pico", "max_bat_v = 32", "max_bat_v = 58", "that an INA226 bears"),
        ("pico", "pv_divider = 34", "pv_divider = 11", "must read past 80 V"),
        ("pico", "synchronous = false", "synchronous = true", "backflow_pin"),
        ("pico", "pwm_hz", "pwm_hertz", "did you mean 'pwm_hz'"),
        ("pico", "version = 1", "version = 2", "version"),
        ("pico", "bat_v = 1.0", "bat_v = 1.5", "calibration.bat_v"),
        ("esp32", "pv_divider = 34", "pv_divider = 30", "reads up to 73.5 V"),
        ("esp32", "enable_pin = 26", "enable_pin = 14", "does not stay quiet"),
        ("esp32", "enable_pin = 26", "enable_pin = 39", "can only be an input"),
        ("esp32", "enable_pin = 26", "enable_pin = 6", "has no free GPIO 6"),
        ("esp32", "uart = 2", "uart = 0", "carries the console"),
        ("fugu", "bat_channel = 1", "bat_channel = 3", "a channel is used twice"),
        ("fugu", "hall_mv_per_a = -66", "hall_mv_per_a = 66", "hall_divider"),
        ("fugu", "hall_mv_per_a = -66", "hall_mv_per_a = 0", "hall_mv_per_a"),
    ],
)
def test_a_profile_that_cannot_work_is_refused_in_one_line(tmp_path, name, old, new, message):
    with pytest.raises(InputError) as refusal:
        load_board(edited(tmp_path, name, old, new))
    assert message in str(refusal.value)
    assert "mine.toml: " in str(refusal.value) and "\n" not in str(refusal.value)


def test_a_misspelt_board_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'pico'"):
        load_board("piko")


@pytest.mark.parametrize(
    ("name", "battery", "controller", "message"),
    [
        (
            "pico",
            AGM,
            {"max_charge_a": 25},
            "controller.max_charge_a: the pico board is rated for 20",
        ),
        ("pico", AGM, {"max_pv_v": 100}, "controller.max_pv_v"),
        ("esp32", AGM, {"max_load_a": 30}, "controller.max_load_a"),
        ("pico", AGM | {"system_v": 48}, {}, "battery.system_v: this battery is charged to 57.6 V"),
        ("fugu", AGM, {"max_duty_pct": 99}, "controller.max_duty_pct"),
        ("fugu", AGM, {"synchronous": False}, "controller.synchronous"),
        ("fugu", AGM, {"load_mode": "off"}, "has no load switch"),
    ],
)
def test_settings_beyond_the_ratings_are_refused_before_flashing(
    name, battery, controller, message
):
    with pytest.raises(InputError, match=message):
        board_files(system(battery, controller=controller), load_board(name))


def test_ratings_are_the_defaults_and_stay_out_of_the_users_settings(tmp_path):
    board = load_board(edited(tmp_path, "pico", "max_charge_a = 20", "max_charge_a = 10"))
    settings = board_settings(system(), board)
    assert (settings["max_charge_a"], settings["max_pv_v"]) == (10, 80)
    assert settings["synchronous"] is False
    assert json.loads(board_files(system(), board)["settings.json"])["data"] == AGM | {
        "max_charge_a": 10
    }


def test_whoever_picks_the_fugu_is_told_that_it_has_no_load_switch():
    assert "no load switch" in load_board("fugu").notes[0]
    assert load_board("pico").notes == []
