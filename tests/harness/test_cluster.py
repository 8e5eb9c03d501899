"""A real `dask scheduler` and `dask worker`s on loopback.

They start in another folder, so the client's relative paths mean nothing to them.
"""

import json
import socket
import sys

import psutil
import pytest

from rcbench import InputError
from rcbench.harness import cluster
from rcbench.harness.pool import map_tasks
from tests.harness.arena import Arena, wait_until
from tests.support import json_lines

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def test_run_generate_and_verify_on_a_cluster_that_loses_a_worker(arena: Arena):
    def start(*arguments):
        return arena.start(*arguments, *LOOPBACK, module="dask", cwd=elsewhere)

    def is_below(pid, process):
        return process.pid in [parent.pid for parent in psutil.Process(pid).parents()]

    (elsewhere := arena.folder / "elsewhere").mkdir()
    file = elsewhere / "scheduler.json"
    start("scheduler", "--port", 0, "--scheduler-file", file)
    wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    on_cluster = ("--scheduler", address)

    lost = start("worker", address, "--nthreads", 1, "--no-nanny")
    arguments = ("run", arena.suite(5), "--solver", "gated", "--time-limit", 200, *on_cluster)
    run = arena.start(*arguments)
    (solver,) = wait_until(lambda: arena.marks("waiting"))
    assert is_below(solver, lost)
    lost.kill()
    wait_until(lambda: not psutil.pid_exists(solver))
    arena.open_gate()
    start("worker", address, "--nthreads", 2)
    assert run.wait(timeout=200) == 0
    verdicts = sorted((result["instance"], result["verdict"]) for result in arena.stored())
    assert verdicts == [(f"p{k}", "solved") for k in range(5)]

    recipe = ("generate", "--family", "dense", "-n", 3, "-m", 5, "--count", 3, "--seed", 1)
    assert arena.command(*recipe, "--out", "far", *on_cluster).returncode == 0
    assert arena.command(*recipe, "--out", "near", "--jobs", 1).returncode == 0
    far, near = ({p.name: p.read_bytes() for p in (arena.folder / d).glob("*.json")} for d in ("far", "near"))
    assert len(far) == 6 and far == near

    truth = min((arena.folder / "far").glob("*.truth.json"))
    truth.write_text(json.dumps(json.loads(truth.read_text()) | {"objective": 123.5}))
    done = arena.command("verify", "far", "--json", *on_cluster)
    assert done.returncode == 1
    assert ["123.5" in json.dumps(line) for line in json_lines(done)] == [True, False, False]


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
            list(map_tasks(abs, [1], scheduler=address))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[dask\]"):
        list(map_tasks(abs, [1], scheduler="tcp://127.0.0.1:0"))


@pytest.mark.parametrize("address", ["127.0.0.1", "tcp://127.0.0.1:port", "nope://127.0.0.1:0"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(InputError, match=f"cannot use the Dask scheduler at '{address}'"):
        list(map_tasks(abs, [1], scheduler=address))
