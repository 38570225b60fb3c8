"""Closed-loop tests run on the target that `--target` names."""

from contextlib import ExitStack

import pytest

from hil_tests.needs import need
from sunkeep.errors import InputError
from sunkeep.harness.targets import open_target
from sunkeep.system.board import board_of, board_settings

# What each target gets through in a few minutes.
MOST_STEPS = {"local": float("inf"), "micropython": 200_000, "rp2040": 1_500}
MOST_STEPS_ON_A_PORT = 10_000
PERIOD_MS = 20


def _skip_what_a_pico_cannot_run(system, step_ms):
    if step_ms:
        pytest.skip("rp2040 keeps its own time: no coarse steps")
    board = board_of(system)
    if board.chip != "rp2040":
        pytest.skip(f"{board.name} is no RP2040 board")
    try:
        board_settings(system, board)
    except InputError as error:
        pytest.skip(str(error))


@pytest.fixture
def target(request):
    """`target(system, seconds=120)` opens the target for a scenario of that simulated length.

    Give `step_ms` if the scenario is replayed in coarse steps.
    """
    name = request.config.getoption("--target")
    with ExitStack() as opened:

        def open_for(system, seconds, step_ms=None):
            need(name)
            if name == "rp2040":
                _skip_what_a_pico_cannot_run(system, step_ms)
            steps = seconds * 1000 / (step_ms or PERIOD_MS)
            if steps > MOST_STEPS.get(name, MOST_STEPS_ON_A_PORT):
                pytest.skip(f"{seconds:g} simulated seconds are too long for {name}")
            if name not in MOST_STEPS:
                opened.close()  # a port has one controller
            return opened.enter_context(open_target(name, system))

        yield open_for
