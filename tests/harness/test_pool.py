import math
import os
import re
import sys
from functools import partial
from pathlib import Path

import pytest

from rcbench import RcbenchError
from rcbench.harness.pool import map_tasks
from tests.harness.arena import wait_until
from tests.harness.contestants import leave_mark


def stuck_in_c(_):
    """Holds the interpreter's lock for ever, as a long call of cddlib does."""
    leave_mark("started")
    re.match("(a*)*b", "a" * 100)


def test_results_come_with_their_index_whatever_tasks_print():
    assert dict(map_tasks(math.factorial, range(6), jobs=2)) == {0: 1, 1: 1, 2: 2, 3: 6, 4: 24, 5: 120}
    assert dict(map_tasks(partial(os.write, 1), [b" ", b"  "], jobs=2)) == {0: 1, 1: 2}


def test_one_job_or_one_item_stays_in_this_process():
    here = str(os.getpid())
    assert [pid for _, pid in map_tasks(lambda _: here, "ab", jobs=1)] == [here, here]
    assert list(map_tasks(lambda _: here, "a", jobs=4)) == [(0, here)]
    assert list(map_tasks(math.sqrt, [])) == []


def test_a_failed_task_or_worker_is_raised():
    with pytest.raises(FileNotFoundError):
        list(map_tasks(Path.read_text, [Path("no such file")] * 2, jobs=2))
    with pytest.raises(RcbenchError, match="exited with code 7"):
        list(map_tasks(os._exit, [7, 7], jobs=2))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a parent's death")
def test_busy_workers_die_with_their_parent(arena):
    (arena.folder / "parent.py").write_text(
        "from rcbench.harness.pool import map_tasks\n"
        "from tests.harness.test_pool import stuck_in_c\n"
        "list(map_tasks(stuck_in_c, 'ab', jobs=2))\n"
    )
    parent = arena.start(module="parent")
    wait_until(lambda: len(arena.marks("started")) == 2)
    assert len(arena.processes()) == 3
    parent.kill()
    parent.wait()
    wait_until(lambda: not arena.processes())
