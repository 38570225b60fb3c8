"""Time to the monitor's first reading, beside bare Python: `python -m benchmarks.monitor_start`."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from tests.device.log_boards import PluggedBoard

RUNS = 10


def measure(name: str, *arguments: str) -> None:
    terminal, its_end = os.openpty()
    before, walls_s = os.times(), []
    for _ in range(RUNS):
        start_s = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=its_end)
        walls_s.append(time.perf_counter() - start_s)
        os.write(its_end, b"\n")
        os.read(terminal, 65_536)
    cpu_s = (sum(os.times()[2:4]) - sum(before[2:4])) / RUNS
    print(f"{name}: median {sorted(walls_s)[RUNS // 2]:.2f} s, {cpu_s:.2f} s of CPU")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(PluggedBoard(Path(folder))) as board:
        measure("Python alone", "-c", "pass")
        measure("monitor", "-m", "sunkeep", "monitor", "--count", "1", "--port", str(board.port))
