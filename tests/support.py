"""What several test modules need."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
HARD = ROOT / "tests" / "cases"
SMOKE = ROOT / "instances" / "smoke"


def rcbench_command(*arguments, **options):
    """Run the real command line. No input may ever give a traceback."""
    command = [sys.executable, "-m", "rcbench", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert "Traceback" not in done.stderr and "internal error" not in done.stderr, done.stderr
    return done


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]
