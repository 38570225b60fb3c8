"""Choosing a day or a span, and the command."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from sunkeep.errors import InputError
from sunkeep.system.model import System
from sunkeep.weather.plane import on_plane
from sunkeep.weather.read import read_weather
from sunkeep.weather.sky import load_sky, sky_of


@pytest.fixture
def fortnight(saved):
    """Across a new year. By day the light is ten times the day's number."""
    hours = pd.date_range("2023-12-25", periods=14 * 24, freq="h")
    return saved("time,ghi\n" + "".join(f"{t},{10 * t.day * (8 <= t.hour < 16)}\n" for t in hours))


@pytest.mark.parametrize(
    ("choice", "start", "hours"),
    [
        ({}, "2023-12-31", 24),
        ({"day": "worst"}, "2024-01-01", 24),
        ({"day": "01-03"}, "2024-01-03", 24),
        ({"day": "2023-12-26", "start": "09:00", "end": "10:30"}, "2023-12-26 09:00", 1.5),
        ({"start": "12-30", "end": "01-02"}, "2023-12-30", 96),
        ({"start": "01-07T12:00"}, "2024-01-07 12:00", 12),
        ({"start": "3600", "end": "10800"}, "2023-12-25 01:00", 2),
    ],
)
def test_the_chosen_time_is_the_run(fortnight, choice, start, hours):
    sky = load_sky(fortnight, System(), **choice)
    assert (sky.start, sky.t_s[0], sky.t_s[-1]) == (datetime.fromisoformat(start), 0, hours * 3600)
    assert (np.diff(sky.t_s) > 0).all()
    assert ("sunniest" in sky.notes[0]) == (not choice)


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"day": "06-21"}, "runs from 2023-12-25 00:00 to 2024-01-08 00:00"),
        ({"day": "21-06"}, "month, then day"),
        ({"day": "tomorrow"}, "--day: 'tomorrow' is not a date"),
        ({"start": "noon"}, "--from: 'noon' is not written like"),
        ({"start": "12:00", "end": "09:00"}, "is not after --from"),
    ],
)
def test_a_bad_choice_is_explained(fortnight, choice, cause):
    with pytest.raises(InputError, match=cause):
        load_sky(fortnight, System(), **choice)


def test_a_trace_in_seconds_is_replayed_as_drawn(saved):
    sky = load_sky(saved("time,irradiance\n0,100\n7200,100\n7201,1000\n9000,400\n"), System())
    assert (sky.t_s[-1], sky.start) == (9000, None)
    at_s = [7200, 7201, 8100.5]
    assert np.interp(at_s, sky.t_s, sky.plane_w_m2) == pytest.approx([100, 1000, 700])


def test_a_sharp_edge_in_a_long_drawing_stays_sharp(saved):
    sky = load_sky(saved("time,ghi\n0,100\n43200,100\n43200.01,900\n86400,900\n"), System())
    assert np.interp([43199, 43201], sky.t_s, sky.plane_w_m2) == pytest.approx([100, 900])


def test_straight_lines_keep_the_energy_of_hourly_means():
    system = System()
    frame = on_plane(read_weather("pvlib:703165TY.csv"), system.site, system.array).iloc[4010:4040]
    sky = sky_of(frame)
    joules = (np.diff(sky.t_s) * (sky.plane_w_m2[1:] + sky.plane_w_m2[:-1]) / 2).sum()
    assert joules == pytest.approx(frame["plane_w_m2"].sum() * 3600)


def test_a_run_says_how_much_of_it_was_filled_in(saved):
    path = saved("time,irradiance\n0,100\n60,\n120,\n180,100\n")
    assert "2 min of weather are filled in" in load_sky(path, System()).notes[-1]


def test_the_command_sums_the_file_and_the_chosen_time(sunkeep, fortnight):
    found = sunkeep("weather", fortnight, "--from", "12-31", "--to", "01-01", "--json").json
    assert (found["rows"], found["step_s"], found["irradiation_kwh_m2"]) == (336, 3600, 17.92)
    assert {name: m["kwh_m2"] for name, m in found["months"].items()} == {
        "2023-12": 2.48,
        "2024-01": 0.08,
    }
    assert "17.920 kWh/m²" in sunkeep("weather", fortnight).out


def test_an_option_overrides_the_system_file(sunkeep, saved):
    trace = saved("time,east,west\n0,100,300\n3600,100,300\n")
    system = saved('[site]\ncolumn = "east"', "system.toml")
    command = ("weather", trace, "--system", system, "--json")
    assert sunkeep(*command).json["irradiation_kwh_m2"] == 0.2
    assert sunkeep(*command, "--column", "west").json["irradiation_kwh_m2"] == 0.6


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["--column", "gih"], "did you mean 'ghi'"),
        (["--time-zone", "Europe/Berln"], "did you mean 'Europe/Berlin'"),
        (["--unit", "lux"], "none of W/m2"),
        (["--location", "Berlin"], "not written like 37.68,-121.70"),
        (["--location", "95,0"], "latitude_deg: should be less than or equal to 90"),
        (["--date-order", "european"], "should be 'dmy', 'mdy' or 'ymd'"),
    ],
)
def test_bad_options_give_one_line_and_status_2(sunkeep, fortnight, options, cause):
    outcome = sunkeep("weather", fortnight, *options, "--json")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
