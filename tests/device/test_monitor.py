import json
import subprocess
import sys
from contextlib import closing

import pytest
from rich.console import Console
from vedirect import VEDirect

from sunkeep.device.link import Link
from sunkeep.report.live import Screen, plain_line
from tests.device.log_boards import PluggedBoard, wait_for

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.fixture
def board(tmp_path):
    with closing(PluggedBoard(tmp_path)) as board:
        yield board


@pytest.fixture
def link(board):
    with closing(Link(str(board.port))) as link:
        yield link


def drawn(screen, reading, width=80, problem=""):
    console = Console(width=width, force_terminal=False)
    with console.capture() as captured:
        console.print(screen.show(reading, problem, width))
    return captured.get()


def test_a_pipe_gets_a_line_for_each_reading(sunkeep, board):
    arguments = ("monitor", "--port", board.port, "--every", 0.1, "--count", 3)
    lines = [json.loads(line) for line in sunkeep(*arguments, "--json").out.splitlines()]
    assert [line["connected"] for line in lines] == [True] * 3
    assert lines[-1]["charge_w"] == pytest.approx(lines[-1]["bat_v"] * lines[-1]["charge_a"], 0.01)
    plain = sunkeep(*arguments).out
    assert plain.count("bulk") == plain.count("\n") == 3
    assert "\x1b" not in plain


def test_the_link_outlasts_unplugging_and_gives_the_time_again_after_a_reset(board, link):
    board.close()
    assert link.read() is None
    assert link.read() is None
    assert "no such port" in link.problem
    board.plug_in()
    assert wait_for(link.read)["stage"] == "bulk"
    link.client.request("reset")
    wait_for(lambda: link.read() and link.client.request("log_info")["run"] == 2)
    wait_for(lambda: link.read() and link.client.status()["log"]["time"])


def test_another_board_on_the_same_port_is_not_taken_for_the_first(link):
    link.close()
    link.info = link.info | {"board_id": "first"}
    assert link.read() is None
    assert "another board" in link.problem


def test_the_screen_tells_flow_stage_and_what_to_do_about_a_fault(link):
    screen, reading = Screen(link.info | {"board": "[bold]"}, 1), link.read()
    assert "No faults" in drawn(screen, reading | {"charge_w": 0})
    text = drawn(screen, reading | {"charge_w": 150, "faults": ["battery_absent", "log_full"]})
    for expected in ("150 W ─▶", "bulk", "▁█", "Check the battery fuse", "flash is full", "[bold]"):
        assert expected in text
    assert "Waiting for the board" in drawn(screen, None, problem="unplugged")


def test_readings_that_are_not_known_are_shown_so_even_on_a_narrow_screen(link):
    reading = link.read()
    unknown = ("bat_v", "pv_v", "charge_a", "load_a", "charge_w", "load_w", "soc_pct", "target_v")
    reading |= dict.fromkeys(unknown)
    assert "? V" in drawn(Screen(link.info, 1), reading, width=40)
    assert "battery ? V" in plain_line(reading)


def test_the_monitor_loads_no_heavy_library(board):
    command = [sys.executable, "-X", "importtime", "-m", "sunkeep", "monitor", "--count", "1"]
    done = subprocess.run([*command, "--port", board.port], capture_output=True, text=True)
    assert done.returncode == 0
    assert not [name for name in ("numpy", "paho", "jinja2") if name in done.stderr]


@pytest.mark.parametrize(("every", "status"), [("0", 2), ("nan", 2), ("1", 1)])
def test_a_bad_period_or_a_missing_board_is_one_line(sunkeep, tmp_path, every, status):
    done = sunkeep("monitor", "--port", tmp_path / "none", "--every", every)
    assert (done.status, done.err.count("\n")) == (status, 1)


def test_an_independent_client_reads_the_virtual_boards_vedirect_port(board, link):
    client = VEDirect(board.vedirect_port, timeout=30)
    with closing(client.ser):
        block = client.read_data_single()
    assert (block["CS"], block["LOAD"]) == (3, "ON")
    assert block["V"] / 1000 == pytest.approx(link.read()["bat_v"], abs=0.5)
