"""What the tests share."""

import subprocess
import sys
from pathlib import Path

import matplotlib

matplotlib.use("agg")
FIXTURES = Path(__file__).parents[3] / "fixtures"


def command(*arguments, status=0):
    program = Path(sys.executable).with_name("kc")
    run = subprocess.run([program, *map(str, arguments)], capture_output=True, check=False)
    assert run.returncode == status, run.stderr + run.stdout
    return run.stdout
