"""Closed-loop tests run on the target that `--target` names."""

from contextlib import ExitStack

import pytest

from hil_tests.needs import need
from sunkeep.harness.targets import open_target
from sunkeep.system.board import board_of

# Steps that take a minute or two. A serial port is held to a real board's pace.
MOST_STEPS = {"local": float("inf"), "micropython": 200_000, "rp2040": 1_500}
MOST_STEPS_ON_A_PORT = 10_000
PERIOD_MS = 20


@pytest.fixture
def target(request):
    """`target(system, seconds=120)` opens the target for a scenario of that simulated length.

    Give `step_ms` if the scenario is replayed in coarse steps.
    """
    name = request.config.getoption("--target")
    with ExitStack() as opened:

        def open_for(system, seconds, step_ms=None):
            need(name)
            if name == "rp2040" and step_ms:
                pytest.skip("rp2040 keeps its own time: no coarse steps")
            if name == "rp2040" and board_of(system).chip != "rp2040":
                pytest.skip("not an RP2040 board")
            steps = seconds * 1000 / (step_ms or PERIOD_MS)
            if steps > MOST_STEPS.get(name, MOST_STEPS_ON_A_PORT):
                pytest.skip(f"{seconds:g} simulated seconds are too long for {name}")
            if name not in MOST_STEPS:
                opened.close()  # a port has one controller
            return opened.enter_context(open_target(name, system))

        yield open_for
