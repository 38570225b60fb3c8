"""The watchdog, and the timer that takes its place during maintenance."""

import sys

import machine

from sunkeep_fw.compat import const

_TIMEOUT_MS = const(3000)  # a flash write can erase several blocks, at up to 400 ms each
_MAINTENANCE_MS = const(300_000)
_RP2040_CTRL = const(0x40058000)
_RP2040_REASON = const(0x40058008)
_RP2 = sys.platform == "rp2"

_timer = machine.Timer(-1 if _RP2 else 0)  # kept here, as the collector would stop it


def start() -> machine.WDT:
    watchdog = machine.WDT(timeout=_TIMEOUT_MS)
    _timer.deinit()
    return watchdog


def stand_down() -> None:
    """Let mpremote work in peace, but see to it that the board goes back to charging."""
    _timer.init(mode=machine.Timer.ONE_SHOT, period=_MAINTENANCE_MS, callback=_reset)
    if _RP2:
        machine.mem32[_RP2040_CTRL] = 0  # machine.WDT can neither stop it nor wait past 8.3 s
    else:
        machine.WDT(timeout=2 * _MAINTENANCE_MS).feed()


def has_bitten() -> bool:
    if _RP2:
        # To reset_cause() a machine.reset() looks like a timeout. This bit tells them apart.
        return bool(machine.mem32[_RP2040_REASON] & 1)
    return machine.reset_cause() == machine.WDT_RESET


def _reset(_: machine.Timer) -> None:
    machine.reset()
