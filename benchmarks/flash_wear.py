"""Erases on real littlefs with a full log: `python -m benchmarks.flash_wear [DAYS]`."""

import sys

from tests.firmware.trials import trial

CYCLES = 100_000
FILE_SYSTEMS = (("the log alone", 512, 0), ("a Pico with the firmware", 1408, 160))


def main(days: int) -> None:
    for name, size_kb, other_kb in FILE_SYSTEMS:
        found = trial("wear", days, size_kb, other_kb)
        print(
            f"{size_kb} kB, {name}: at most {found['fullest_kb']} kB in use,"
            f" {found['erases'] / days:.0f} erases a day, {found['most']} on the worst block"
            f" in {days} days: {CYCLES / found['most'] * days / 365:.0f} years"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 730)
