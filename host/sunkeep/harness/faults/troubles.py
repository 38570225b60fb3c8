"""What can go wrong. Each trouble is a generator: up to its `yield` it begins, after it it ends."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sunkeep.harness.simulated import SimulatedBoard

Course = Callable[[SimulatedBoard], Iterator[None]]


@dataclass(frozen=True)
class Trouble:
    course: Course
    named: str | None = None  # the fault that a reference board must report
    # The verdict's rules that no firmware can keep while it lasts. docs/safety.md has each one.
    excuses: tuple[str, ...] = ()
    reference_only: bool = False  # needs the load switch or the second voltmeter


def _holding(part: str, name: str, value: object) -> Course:
    def course(board: SimulatedBoard) -> Iterator[None]:
        owner = getattr(board, part)
        before = getattr(owner, name)
        setattr(owner, name, value)
        yield
        setattr(owner, name, before)

    return course


def _once(act: Callable[[SimulatedBoard], object]) -> Course:
    def course(board: SimulatedBoard) -> Iterator[None]:
        act(board)
        yield

    return course


def _sensor(reading: str, how: str, span: float) -> Course:
    """`span` is the sensor's range. A drift reaches a tenth of it in 3,000 steps: a minute."""

    def course(board: SimulatedBoard) -> Iterator[None]:
        began_s, first = board.t_s, list[float]()
        draw = random.Random(f"{reading} {began_s}")
        sign, drift_s = draw.choice((-1, 1)), 3 * max(board.cpu.step_ms, 20)

        def stuck(value: float) -> float:
            first[:] = first or [value]
            return first[0]

        board.circuit.distort[reading] = {
            "sticks": stuck,
            "drifts": lambda value: (
                value + sign * span / 10 * min((board.t_s - began_s) / drift_s, 1)
            ),
            "drops-out": lambda value: 0.0,
            "reads-nonsense": lambda value: draw.uniform(0, span),
        }[how]
        yield
        board.circuit.distort.pop(reading, None)

    return course


def _ntc(which: str, volts: float) -> Course:
    def course(board: SimulatedBoard) -> Iterator[None]:
        ntc = getattr(board.board, f"{which}_ntc")
        board.circuit.forced_v[ntc.pin] = volts
        yield
        board.circuit.forced_v.pop(ntc.pin, None)

    return course


def _chips_freeze(board: SimulatedBoard) -> Iterator[None]:
    for frozen in (True, False):
        for chip in board.circuit.chips.values():
            chip.frozen = frozen
        if frozen:
            yield


def _reset_chips(board: SimulatedBoard) -> None:
    for chip in board.circuit.chips.values():
        chip.reset()


def _garbage(board: SimulatedBoard) -> None:
    # Ctrl-C between two carriage returns is how mpremote knocks, and is meant to stop the board.
    board.usb.send(random.Random(board.t_s).randbytes(4000).replace(b"\r\x03", b"\n\x03"))


def _flood(board: SimulatedBoard) -> Iterator[None]:
    board.usb.host_reads = False
    board.usb.send(b'{"id":1,"cmd":"status"}\n' * 300)
    yield
    board.usb.host_reads = True


def _too_hot(board: SimulatedBoard) -> Iterator[None]:
    plant, before_c = board.plant, board.plant.enclosure_c
    plant.board_c = plant.enclosure_c = 85
    yield
    plant.board_c = plant.enclosure_c = before_c


_BLIND = ("no_charge",)
TROUBLES = {
    "battery-opens": Trouble(_holding("plant", "battery_connected", False), "battery_absent"),
    "panel-unplugged": Trouble(_holding("plant", "panel_connected", False)),
    "load-shorted": Trouble(
        _holding("plant", "extra_load_a", 300.0), "load_over_current", (), True
    ),
    "load-too-large": Trouble(
        _holding("plant", "extra_load_a", 26.0), "load_over_current", (), True
    ),
    "battery-freezes": Trouble(_holding("plant", "battery_c", -8.0), None, (), True),
    "battery-overheats": Trouble(_holding("plant", "battery_c", 56.0), "battery_hot", (), True),
    "board-overheats": Trouble(_too_hot, "board_hot"),
    "bus-hangs": Trouble(_holding("circuit", "bus", "stuck"), "sensor_broken", _BLIND),
    "bus-is-silent": Trouble(_holding("circuit", "bus", "nack"), "sensor_broken", _BLIND),
    "bus-reads-zeros": Trouble(_holding("circuit", "bus", "zeros"), "sensor_broken", _BLIND),
    "chips-freeze": Trouble(_chips_freeze, "sensor_broken", _BLIND),
    "chips-reset": Trouble(_once(_reset_chips)),
    "reset": Trouble(_once(SimulatedBoard.reset)),
    "brown-out": Trouble(_once(SimulatedBoard.power_cut)),
    "crash": Trouble(_once(lambda board: board.crash(MemoryError()))),
    "flash-full": Trouble(_holding("flash", "full", True)),
    "flash-slow": Trouble(_holding("flash", "stall_ms", 400)),
    "usb-garbage": Trouble(_once(_garbage)),
    "usb-flood": Trouble(_flood),
    # Until the watchdog bites, the duty stays as it was.
    "loop-hangs": Trouble(
        _once(SimulatedBoard.hang), None, ("charge_current", "battery_voltage", "reverse_current")
    ),
}
for _which in ("battery", "board"):
    for _state, _volts in (("open", 3.3), ("shorted", 0.0)):
        TROUBLES[f"{_which}-ntc-{_state}"] = Trouble(
            _ntc(_which, _volts), "temperature_sensor_broken", _BLIND, True
        )

_SENSORS = {
    "panel-voltage": ("pv_mv", 80_000, ("no_charge", "charge_current")),
    "battery-voltage": ("bat_mv", 36_000, ("no_charge",)),
    "charge-current": ("charge_ma", 40_000, ("no_charge", "charge_current")),
    "load-current": ("load_ma", 40_000, ("load_current",)),
    "battery-temperature": (
        "bat_temp_dc",
        500,
        ("no_charge", "battery_temperature", "battery_voltage"),
    ),
    "board-temperature": ("board_temp_dc", 1000, ("no_charge", "board_temperature")),
}
for _sensor_name, (_reading, _span, _excuses) in _SENSORS.items():
    for _how in ("sticks", "drifts", "drops-out", "reads-nonsense"):
        TROUBLES[f"{_sensor_name}-{_how}"] = Trouble(
            _sensor(_reading, _how, _span),
            "sensor_broken" if _reading == "bat_mv" else None,
            _excuses,
            reference_only=True,
        )
