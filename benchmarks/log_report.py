"""A report on five years of days and a year of quarter hours: `python -m benchmarks.log_report`.

The records are synthetic. The baseline is a report on one day, which is nearly all start-up.
"""

import math
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from sunkeep.device.archive import open_archive
from sunkeep_fw import states
from sunkeep_fw.storage import records
from sunkeep_fw.storage.days import Days

START_UNIX_S = 1_609_459_200
CAPACITY_J = 1500 * 3600


def write_archive(path: Path, day_count: int) -> None:
    chance, days, stored_j = random.Random(1), Days({}), CAPACITY_J
    intervals, ended = [], []
    for seq in range(day_count * 96):
        if seq % 96 == 0:
            peak_w = (130 - 90 * math.cos(seq / 96 / 58.1)) * chance.uniform(0.15, 1)
        sun_w = peak_w * max(math.sin((seq % 96 - 24) * math.pi / 48), 0)
        load_j = 900 * 14 * (stored_j > 0.2 * CAPACITY_J)
        charged_j = min(round(900 * sun_w), CAPACITY_J - stored_j + load_j)
        stored_j += charged_j - load_j
        soc_pct, bat_mv = 100 * stored_j // CAPACITY_J, 11_500 + 1300 * stored_j // CAPACITY_J
        stage = "off" if not sun_w else "bulk" if soc_pct < 100 else "float"
        interval = dict.fromkeys((name for name, _, _ in records.FIELDS["interval"]), 0) | {
            **{"run": 1, "seq": seq, "uptime_s": seq * 900 + 900, f"{stage}_s": 900},
            **{"charged_j": charged_j, "consumed_j": load_j, "soc_pct": soc_pct},
            **{"bat_min_mv": bat_mv, "bat_max_mv": bat_mv + round(6 * sun_w)},
            "faults": (0 if sun_w else records.DARK) | (0 if load_j else states.BATTERY_LOW),
        }
        interval["day"] = days.number_for(interval)
        if day := days.add(interval):
            ended.append(day | {"seq": day["day"]})
        intervals.append(interval)
    clock = [{"run": 1, "seq": 0, "uptime_s": 0, "unix_s": START_UNIX_S}]
    with open_archive(path, create=True) as archive:
        log = archive.register("synthetic", "log", "pico", "agm")
        for kind, rows in (("clock", clock), ("day", ended), ("interval", intervals[-365 * 96 :])):
            archive.add(log, kind, [records.encode(kind, row) for row in rows])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for day_count in (1, 1827):
            db = Path(folder, f"{day_count}.db")
            write_archive(db, day_count)
            before_s, before = time.perf_counter(), os.times()
            command = ["log", "report", "--db", str(db), "--out", f"{db}.html"]
            subprocess.check_output([sys.executable, "-m", "sunkeep", *command])
            cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
            print(f"{day_count} days: {time.perf_counter() - before_s:.2f} s, {cpu_s:.2f} s of CPU")


if __name__ == "__main__":
    main()
