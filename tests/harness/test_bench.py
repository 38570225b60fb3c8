"""The quick set is seeded, so its figures are guarded here."""

import pytest

from sunkeep.harness.bench.cases import rows
from sunkeep.harness.bench.run import run_bench

AT_LEAST_PCT = {
    "static": 99.95,
    "ramps": 99.95,
    "ramps-hall": 99.8,
    "dim": 99.7,
    "shade": 99.7,
    "moving-shade": 98,
    "small-module": 99.9,
    "plants": 99.8,
}
MINE = """
class Fixed:
    period_ms, duty, converter_on, load_on = 100, 28_000, True, False

    def __init__(self, settings):
        assert settings["system_v"] == 12

    def step(self, *readings):
        pass


class Broken(Fixed):
    def step(self, *readings):
        1 / 0
"""


@pytest.mark.parametrize("test", AT_LEAST_PCT)
def test_the_quick_set(test):
    outcome = run_bench({test: rows(False, 0)[test]}, ["sunkeep"], jobs=1)[test]
    assert outcome.efficiency_pct("sunkeep") >= AT_LEAST_PCT[test]
    if test in ("shade", "plants"):
        assert min(run.efficiency_pct for run in outcome.runs["sunkeep"]) >= 99.5


def test_the_livermore_hour(sunkeep, public_weather):
    trace = public_weather / "livermore_2014-05-18_2s.csv"
    span = ("--from", "10:00", "--to", "11:00", "--controller", "fixed-step", "--jobs", 1)
    done = sunkeep("bench", "--only", "trace", "--trace", trace, *span, "--json")
    figures = done.json["tests"]["trace"]["efficiency_pct"]
    assert figures["sunkeep"] >= 99.95 > figures["fixed-step"]


def test_the_baselines_are_sound_but_stay_on_a_local_peak():
    names = ["fixed-step", "conductance", "voc-fraction", "series", "shunt"]
    quick = rows(False, 0)
    chosen = {"static": ("", quick["static"][1][-2:-1]), "shade": ("", quick["shade"][1][:1])}
    static, shade = run_bench(chosen, names, jobs=1).values()
    assert static.efficiency_pct("fixed-step") > 99.9
    assert min(static.efficiency_pct(name) for name in names[1:3]) > 95
    assert 40 < static.efficiency_pct("series") == static.efficiency_pct("shunt") < 50
    assert shade.efficiency_pct("fixed-step") < 65


def test_a_users_controller_runs_beside_sunkeep_and_cores_change_nothing(sunkeep, tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    mine, report = f"{tmp_path}/mine.py:Fixed", tmp_path / "bench.html"
    arguments = ("bench", "--only", "dim", "--controller", mine, "--json")
    result = sunkeep(*arguments, "--jobs", 2, "--report", report).json
    assert 50 < result["tests"]["dim"]["efficiency_pct"][mine] < 99.7
    assert result == sunkeep(*arguments, "--jobs", 1).json
    assert "<svg" in report.read_text("utf-8")


def test_the_gain_over_a_series_regulator_brackets_the_published_one(sunkeep):
    cold, hot = sunkeep("bench", "--only", "gain", "--json").json["gain_over_series"]
    assert cold["gain_pct"] > 37 > hot["gain_pct"] > -5


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--only", "shdae", "did you mean 'shade'?"),
        ("--controller", "fixedstep", "did you mean 'fixed-step'?"),
        ("--controller", "mine.py:Fixd", "did you mean 'Fixed'?"),
        ("--controller", "absent.py:Fixed", "absent.py: cannot be loaded"),
        ("--controller", "mine.py:Broken", "failed in '25 W/m²': ZeroDivisionError"),
        ("--day", "06-21", "for a --trace"),
    ],
)
def test_bad_input_gets_one_line(sunkeep, tmp_path, monkeypatch, option, value, message):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    done = sunkeep("bench", "--only", "dim", "--jobs", 1, option, value)
    assert (done.status, done.err.count("\n")) == (2, 1) and message in done.err
