"""Starts one of the trials in on_littlefs.py."""

import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def trial(name, *numbers):
    script = Path(__file__).with_name("on_littlefs.py")
    launch = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
    done = subprocess.run(
        [sys.executable, "-c", launch, "-X", "heapsize=8M", script, name, *map(str, numbers)],
        env=os.environ | {"MICROPYPATH": f"{ROOT / 'firmware'}:{ROOT}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)
