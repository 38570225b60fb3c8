import pytest

from hil_tests.rig import steady, system
from sunkeep.harness.replay import replay
from sunkeep.system.bundled import bundled
from tests.harness.test_verdict import Reckless

SYSTEM = (bundled("examples") / "demo.toml").read_text("utf-8")


@pytest.fixture
def trace(tmp_path):
    path = tmp_path / "trace.csv"
    path.write_text("time,irradiance\n0,300\n60,900\n120,900\n180,200\n")
    return path


def plan(tmp_path, old, new):
    assert old in SYSTEM
    path = tmp_path / "system.toml"
    path.write_text(SYSTEM.replace(old, new), "utf-8")
    return path


def test_the_figures_add_up(sunkeep, trace):
    done = sunkeep("replay", trace, "--json")
    result = done.json
    assert (done.status, done.err, result["violations"], result["step_ms"]) == (0, "", [], None)
    assert result["tracking_pct"] > 99 and 12.4 < result["bat_v_min"] < result["bat_v_max"] < 14
    assert result["available_wh"] == pytest.approx(
        result["charged_wh"] + sum(result["lost_wh"].values()), rel=1e-4
    )


def test_a_coarse_step_is_said(sunkeep, trace):
    assert "Control step 500 ms" in sunkeep("replay", trace, "--step-ms", 500).out


def test_a_violation_exits_with_1(sunkeep, trace, tmp_path, monkeypatch):
    monkeypatch.setattr("sunkeep.harness.targets.Controller", lambda settings: Reckless())
    small = plan(tmp_path, "max_charge_a = 20", "max_charge_a = 5")
    done = sunkeep("replay", trace, "--system", small, "--report", tmp_path / "r.html")
    assert done.status == 1 and "VIOLATION  charge_current at" in done.out
    assert 'class="bad">charge_current' in (tmp_path / "r.html").read_text("utf-8")


def test_the_report_stands_alone_and_keeps_names_as_text(sunkeep, trace, tmp_path):
    named = plan(tmp_path, "Small example", "<script>$x$")
    assert (
        sunkeep("replay", trace, "--system", named, "--report", tmp_path / "a/r.html").status == 0
    )
    html = (tmp_path / "a/r.html").read_text("utf-8")
    assert html.count("<svg") == 2 and "&lt;script&gt;$x$" in html
    assert "<script" not in html and 'src="' not in html and "<link" not in html


def test_a_dark_trace_has_no_tracking_figure(sunkeep, tmp_path):
    (tmp_path / "night.csv").write_text("time,irradiance\n0,0\n30,0\n60,0\n")
    done = sunkeep("replay", tmp_path / "night.csv", "--json", "--report", tmp_path / "r.html")
    assert (done.status, done.json["tracking_pct"]) == (0, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "max_charge_a",
            "max_chrage_a",
            "controller.max_chrage_a: unknown key; did you mean 'max_charge_a'?",
        ),
        (
            "max_charge_a = 20",
            "absorption_v = 16",
            "controller.absorption_v: must be from 13.8 to 14.82",
        ),
        ("capacity_ah = 200", "", "battery.capacity_ah: is required"),
        ('"agm"', '"amg"', "battery.chemistry"),
        (
            "Canadian Solar Inc.",
            "Canadien Solar Inc.",
            "did you mean 'Canadian Solar Inc. CS6P-250P'?",
        ),
    ],
)
def test_a_bad_system_gets_one_line(sunkeep, trace, tmp_path, old, new, message):
    done = sunkeep("replay", trace, "--system", plan(tmp_path, old, new))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err and done.err.count("system.toml") == 1


def test_no_weather_and_an_unwritable_report_are_bad_input(sunkeep, trace):
    assert sunkeep("replay").status == sunkeep("replay", "missing.csv").status == 2
    assert sunkeep("replay", trace, "--report", trace / "r.html").status == 2


def test_a_long_run_keeps_no_more_samples_than_a_short_one(monkeypatch):
    monkeypatch.setattr("sunkeep.harness.recorder.MOST_SAMPLES", 50)
    for seconds in (500, 5000):
        assert 45 <= len(replay(system(), steady(0, seconds), step_ms=1000).samples) <= 50


@pytest.mark.slow
@pytest.mark.parametrize("name", ["livermore_2014-05-18_2s.csv", "midc_20181014.txt"])
def test_days_of_broken_cloud(sunkeep, public_weather, name):
    result = sunkeep("replay", public_weather / name, "--json").json
    assert result["violations"] == [] and result["tracking_pct"] >= 99.5
