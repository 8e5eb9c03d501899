"""Timing a whole rcbench command."""

import re
import subprocess
import sys
import time


def whole_process(*arguments: object) -> tuple[float, float, bool]:
    """The seconds and peak megabytes of one rcbench process, and whether all went well."""
    # The process reports its own peak, since a child inherits `ru_maxrss`.
    report = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    words = [sys.executable, "-c", f"{report}; import rcbench.cli; rcbench.cli.main()", *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(words, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    return seconds, int(re.findall(r"VmHWM:\s*(\d+)", done.stdout)[0]) / 1024, done.returncode == 0
