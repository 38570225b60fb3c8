"""Each published format: a synthetic year written by its conventions, and the public files."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pvlib
import pytest

from sunkeep.errors import InputError
from sunkeep.system.site import Site
from sunkeep.weather.plane import Plane
from sunkeep.weather.read import read_weather

LATITUDE, LONGITUDE = 48.0, 11.5


def synthetic(first, rows, after_min, step="h", zone="+01:00"):
    """Rows of (stamp, W/m²), with the light of a clear sky `after_min` after each stamp."""
    stamps = pd.date_range(first, periods=rows, freq=step, tz=zone)
    middles = stamps + pd.Timedelta(minutes=after_min)
    sun = pvlib.solarposition.ephemeris(middles, LATITUDE, LONGITUDE)
    light = 900 * np.maximum(np.sin(np.radians(sun["apparent_elevation"])), 0)
    return list(zip(stamps, light.round().astype(int), strict=True))


def hour_ending():
    """Stamps at the hour's start; the formats that use them write its end, 1 to 24."""
    return synthetic("1999-06-21", 48, 30)


@cache
def pvgis_year():
    return synthetic("2018-01-01", 8760, 12, zone="UTC")


def pvgis_csv():
    head = "Latitude (decimal degrees): 48.000\nLongitude (decimal degrees): 11.500\n"
    head += "Elevation (m): 500.0\nIrradiance Time Offset (h): 0.2\nmonth,year\n"
    head += "".join(f"{month},2018\n" for month in range(1, 13)) + "time(UTC),T2m,G(h)\n"
    return head + "".join(f"{t:%Y%m%d:%H%M},12.5,{g}.0\n" for t, g in pvgis_year()) + "\nT2m: air\n"


def pvgis_json():
    place = {"latitude": 48, "longitude": 11.5, "elevation": 500, "irradiance_time_offset": 0.2}
    rows = [{"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": 12.5, "G(h)": g} for t, g in pvgis_year()]
    outputs = {"months_selected": [], "tmy_hourly": rows}
    return json.dumps({"inputs": {"location": place}, "outputs": outputs, "meta": {"inputs": {}}})


def pvgis_hourly(slope=0):
    head = "Latitude (decimal degrees):\t48.000\nLongitude (decimal degrees):\t11.500\n"
    head += f"Elevation (m):\t500\nRadiation database:\tPVGIS-SARAH3\n\n\nSlope: {slope} deg. \n"
    head += "Azimuth: 0 deg. \ntime,Gb(i),Gd(i),Gr(i),T2m,Int\n"
    rows = synthetic("2020-06-21 00:10", 48, 0, zone="UTC")
    return head + "".join(f"{t:%Y%m%d:%H%M},{g - g // 4},{g // 4},0,12.5,0\n" for t, g in rows)


def pvgis_hourly_json():
    rows = synthetic("2020-06-21 00:10", 48, 0, zone="UTC")
    hourly = [{"time": f"{t:%Y%m%d:%H%M}", "G(i)": g, "T2m": 12.5, "Int": 0} for t, g in rows]
    inputs = {
        "location": {"latitude": 48, "longitude": 11.5, "elevation": 500},
        "mounting_system": {"fixed": {"slope": {"value": 0}}},
    }
    return json.dumps({"inputs": inputs, "outputs": {"hourly": hourly}, "meta": {"inputs": {}}})


def epw(rows=None, comment=""):
    head = "LOCATION,Town,-,DEU,Synthetic,0,48.0,11.5,1.0,500\nDESIGN CONDITIONS,0\n"
    head += "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVING,No\n"
    head += f"COMMENTS 1,\nCOMMENTS 2,{comment}\nDATA PERIODS,1,1,Data,Monday,1/1,12/31\n"
    return head + "".join(
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9,12.5,0,50,0,0,0,0,{g},0,{g}{',0' * 19}\n"
        for t, g in rows or hour_ending()
    )


def pvgis_epw():
    return epw(pvgis_year(), "Irradiance Time Offset (h):-0.8")


def nsrdb():
    head = "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
    head += "NSRDB,1,48.0,11.5,0,500,1\nYear,Month,Day,Hour,Minute,GHI,Temperature\n"
    rows = synthetic("2020-06-21", 96, 0, "30min", "UTC")
    return head + "".join(f"{t:%Y,%m,%d,%H,%M},{g},12.5\n" for t, g in rows)


def tmy3():
    head = '700000,"TOWN, AIRPORT",XX,1.0,48.000,11.500,500\n'
    head += "Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),Dry-bulb (C)\n"
    return head + "".join(f"{t:%m/%d/%Y},{t.hour + 1:02}:00,0,{g},12.5\n" for t, g in hour_ending())


def tmy2():
    return " 12345 TWO WORDS              XX   1 N 48  0 E  11 30   500\n" + "".join(
        f" {t:%y%m%d}{t.hour + 1:02}{0:08}{g:04}A00000A0{g:04}{0:034}0125{0:071}\n"
        for t, g in hour_ending()
    )


def reference_year(place="Rechtswert : 4108000 Meter\nHochwert : 2371500 Meter", rows=None):
    head = f"{place}\nHöhenlage : 500 Meter über NN\n\n  RW MM DD HH     t    B    D IL\n***\n"
    return head + "".join(
        f"   1 {t.month:2} {t.day:2} {t.hour + 1:2}  12.5 {g - g // 4:4} {g // 4:4}  1\n"
        for t, g in rows or hour_ending()
    )


def dwd_station(year=2020, zone="UTC"):
    rows = synthetic(f"{year}-06-21", 288, -5, "10min", zone)
    return "STATIONS_ID;MESS_DATUM;  QN;DS_10;GS_10;eor\r\n" + "".join(
        f"    1;{t:%Y%m%d%H%M};    3;-999;{g * 0.06:7.2f};eor\r\n" for t, g in rows
    )


def dwd_station_before_2000():
    return dwd_station(1999, "+01:00")


def dwd_hourly():
    rows = synthetic("2020-06-21 00:16", 48, -30, zone="UTC")
    return "STATIONS_ID;MESS_DATUM;QN_592;FG_LBERG;MESS_DATUM_WOZ;eor\n" + "".join(
        f"1;{t:%Y%m%d%H:%M};1;{g * 0.36:.2f};{t:%Y%m%d%H}:00;eor\n" for t, g in rows
    )


def midc():
    rows = synthetic("2020-06-21", 2880, -0.5, "min", "-07:00")
    return "DATE (MM/DD/YYYY),MST,Global PSP [W/m^2],Global (Accumulated) [kWhr/m^2]\n" + "".join(
        f"{t:%m/%d/%Y,%H:%M},{g},0\n" for t, g in rows
    )


WITH_PLACE = [
    pvgis_csv, pvgis_json, pvgis_epw, pvgis_hourly, pvgis_hourly_json, epw, nsrdb, tmy3, tmy2,
    reference_year,
]  # fmt: skip
STATIONS = [dwd_station, dwd_station_before_2000, dwd_hourly, midc]


@pytest.mark.parametrize("make", WITH_PLACE + STATIONS)
def test_each_reading_lands_at_the_time_of_its_sun(read, make):
    site = {"latitude_deg": LATITUDE, "longitude_deg": LONGITUDE} if make in STATIONS else {}
    weather = read(make(), **site)
    sun = Plane(weather, Site()).sun
    due = 900 * np.maximum(np.sin(np.radians(sun["elevation_deg"])), 0)
    # Three minutes off would be 8 W/m².
    assert np.abs(weather.data["global_w_m2"] - due).max() < (1.5 if make is midc else 5)
    assert weather.data["global_w_m2"].max() > 800 and not weather.gaps
    assert weather.offset_s == (-7 if make is midc else 1) * 3600
    assert set(weather.data["air_c"]) == {25 if make in STATIONS else 12.5}


@pytest.mark.parametrize("make", [pvgis_csv, pvgis_hourly, epw, nsrdb, tmy3])
def test_a_published_file_survives_a_german_spreadsheet(read, make):
    resaved = make().replace("TOWN,", "TOWN").replace(",", ";").replace("\n", ";;\r\n")
    resaved = re.sub(r"(?<=\d)\.(?=\d)", ",", resaved)
    assert read(f"sep=;\r\n{resaved}".encode("utf-16")).data.equals(read(make()).data)


def test_dwd_downloads_are_windows_1252(read):
    rows = hour_ending()
    weather = read(reference_year("Lage: 48°00'N <- B.  11°30'O <- L.", rows).encode("cp1252"))
    assert (weather.latitude_deg, weather.longitude_deg, weather.altitude_m) == (48, 11.5, 500)
    assert weather.irradiation_kwh_m2 == pytest.approx(sum(g for _, g in rows) / 1000)


def test_the_grid_cell_of_a_reference_year_gives_its_place(read):
    # DWD names its file for this cell after 51.3564 N, 12.4162 E.
    weather = read(reference_year("Rechtswert : 4162500 Meter\nHochwert : 2733500 Meter"))
    assert (weather.latitude_deg, weather.longitude_deg) == pytest.approx(
        (51.3564, 12.4162), abs=0.01
    )


def test_a_series_on_a_plane_is_not_tilted_again(read):
    weather = read(pvgis_hourly(slope=30))
    plane = Plane(weather, Site())
    assert (plane.irradiance(60) == weather.data["global_w_m2"]).all()
    assert "already on a plane" in plane.notes[0] and "30°" in weather.notes[0]


def test_a_formats_own_missing_marker_is_a_gap(read):
    rows = hour_ending()
    rows[12] = (rows[12][0], 9999)
    assert [seconds for _, seconds in read(epw(rows)).gaps] == [3600]


def test_damage_in_a_published_file_is_named(refusal):
    assert "line 3: 'x12.5' is not a number" in refusal(tmy3().replace("12.5", "x12.5", 1))
    assert "8760 rows, not 8759" in refusal(re.sub(r"20180101:0500.*\n", "", pvgis_csv()))
    assert "PVGIS JSON" in refusal(pvgis_json()[:5000])
    assert "'solar' product" in refusal("STATIONS_ID;MESS_DATUM;TT_10;eor\n1;202001010000;3;eor\n")


def test_years_are_joined_in_order_and_none_is_made_up(saved):
    def year(number, value):
        hours = pd.date_range(f"{number}-01-01", f"{number}-12-31 23:00", freq="h")
        return saved("time,ghi\n" + "".join(f"{t},{value}\n" for t in hours), f"{number}.csv")

    files = [year(2022, 300), year(2017, 100), year(2018, 200)]
    weather = read_weather(files)
    assert weather.data["global_w_m2"].tolist() == [100] * 8760 + [200] * 8760 + [300] * 8760
    assert "2022.csv is moved by whole years" in weather.notes[0]
    with pytest.raises(InputError, match="overlaps"):
        read_weather([files[1], saved(files[1].read_text())])
    with pytest.raises(InputError, match="not from the same place"):
        read_weather(["pvlib:723170TYA.CSV", "pvlib:703165TY.csv"])


@pytest.mark.parametrize(
    ("name", "rows", "step_s", "kwh_m2"),
    [
        ("tmy_45.000_8.000_2005_2023.csv", 8760, 3600, "1435.861"),
        ("tmy_45.000_8.000_2005_2023.json", 8760, 3600, "1435.861"),
        ("tmy_45.000_8.000_2005_2023.epw", 8760, 3600, "1435.861"),
        ("pvgis_hourly_30deg_excerpt.csv", 14, 3600, "0.0682"),
        ("nsrdb_psm3_2017.csv", 17520, 1800, "1748.852"),
        ("TRY2010_04_Jahr.dat", 8760, 3600, "1074.519"),
        ("produkt_zehn_min_sd_20200101_20201231_05705.txt", 52704, 600, "1211.946"),
        ("midc_20181014.txt", 1440, 60, "3.0903"),
        ("livermore_2014-05-18_2s.csv", 43200, 2, "7.4495"),
    ],
)
def test_public_files_have_their_rows_steps_and_sums(
    sunkeep, public_weather, saved, name, rows, step_s, kwh_m2
):
    found = sunkeep("weather", saved((public_weather / name).read_bytes()), "--json").json
    assert (found["rows"], found["step_s"]) == (rows, step_s)
    assert f"{found['irradiation_kwh_m2']:.{len(kwh_m2.split('.')[1])}f}" == kwh_m2


def test_the_three_pvgis_formats_are_the_same_weather(public_weather):
    first, *others = (read_weather(path).data for path in public_weather.glob("tmy_45*"))
    assert len(others) == 2
    for other in others:
        pd.testing.assert_frame_equal(first, other, check_like=True, atol=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "tmy_45.000_8.000_2005_2023.epw",
        "nsrdb_psm3_2017.csv",
        "TRY2010_04_Jahr.dat",
        "produkt_zehn_min_sd_20200101_20201231_05705.txt",
        "pvlib:723170TYA.CSV",
        "pvlib:12839.tm2",
    ],
)
def test_real_daylight_is_centred_on_the_suns_noon_in_every_season(request, name):
    path = name if ":" in name else request.getfixturevalue("public_weather") / name
    weather = read_weather(path, Site(latitude_deg=49.77, longitude_deg=9.96))  # Würzburg
    sun = Plane(weather, Site()).sun
    lit = sun[weather.data["global_w_m2"] > 5]
    declination = pvlib.solarposition.declination_spencer71(lit.index.day_of_year.to_numpy())
    west = -np.sin(np.radians(lit["azimuth_deg"])) * np.cos(np.radians(lit["elevation_deg"]))
    seasons = (west / np.cos(declination)).groupby(lit.index.quarter).mean()
    # West is the sine of the hour angle: a clock 15 minutes late shifts its mean by about 0.04.
    assert seasons.abs().max() < 0.03
