"""A folder in which the real command line meets the solvers of contestants.py."""

import contextlib
import json
import os
import subprocess
import sys
import time

import psutil

from tests.harness.contestants import SOLVERS
from tests.support import HARD, ROOT, rcbench_command


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class Arena:
    def __init__(self, folder):
        self.folder = folder
        plugin = folder / "site" / "contestants-1.dist-info"
        plugin.mkdir(parents=True)
        (plugin / "METADATA").write_text("Metadata-Version: 2.1\nName: contestants\nVersion: 1\n")
        points = "".join(f"{name} = tests.harness.contestants:{name}\n" for name in SOLVERS)
        (plugin / "entry_points.txt").write_text(f"[rcbench.solvers]\n{points}")
        (folder / "tmp").mkdir()
        self.env = os.environ | {
            "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
            "PYTHONPATH": os.pathsep.join([str(plugin.parent), str(ROOT)]),
            "CONTESTANT_FOLDER": str(folder),
            "TMPDIR": str(folder / "tmp"),
        }

    def suite(self, count=1, **labels):
        """Copies of one problem, with k = 0, 1, ... added to f."""
        (self.folder / "suite").mkdir()
        problem = json.loads((HARD / "irrational.json").read_text())
        for k in range(count):
            entries = problem | {"name": f"p{k}", "f": problem["f"] | {"k": k}} | labels
            (self.folder / "suite" / f"p{k}.json").write_text(json.dumps(entries))
        return "suite"

    def command(self, *arguments, **variables):
        return rcbench_command(*arguments, cwd=self.folder, env=self.env | variables)

    def start(self, *arguments, module="rcbench", **options):
        words = [sys.executable, "-m", module, *map(str, arguments)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return subprocess.Popen(words, **{"cwd": self.folder, "env": self.env} | quiet | options)

    def shell(self, line):
        return subprocess.run(line, shell=True, cwd=self.folder, env=self.env, capture_output=True, text=True)

    def stored(self):
        file = self.folder / "results" / "results.jsonl"
        return [json.loads(line) for line in file.read_text().split("\n")[:-1]] if file.exists() else []

    def marks(self, kind):
        """The ids of the processes that left this mark."""
        return [int(path.name.split("-")[1]) for path in self.folder.glob(f"{kind}-*")]

    def open_gate(self):
        (self.folder / "gate").touch()

    def processes(self):
        """Everything started from this arena that still runs, known by the environment it inherited."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error):
                if process.environ().get("CONTESTANT_FOLDER") == str(self.folder):
                    found.append(process)
        return found

    def close(self):
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                process.kill()
