"""Independent tasks, spread over this machine's cores or a Dask cluster."""

import itertools
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import TypeVar

from rcbench.harness.worker import Worker, WorkerDied

T = TypeVar("T")
R = TypeVar("R")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_tasks(
    function: Callable[[T], R], items: Iterable[T], *, jobs: int | None = None, scheduler: str | None = None
) -> Generator[tuple[int, R], None, None]:
    """Yield (index, function(item)) as the tasks finish. A task's exception is raised here, and ends all.

    A task whose worker is killed is started once more in a new one.

    The function must be importable by name, and items and results must pickle. No process ever runs two
    tasks at once. `jobs` defaults to every usable core, and one job runs in this process. A cluster sets
    its own number of jobs.
    """
    tasks = list(items)
    count = min(jobs or usable_cores(), len(tasks))
    if scheduler is not None:
        from rcbench.harness.cluster import map_on_cluster

        yield from map_on_cluster(function, tasks, scheduler)
    elif count > 1:
        yield from _map_on_workers(function, tasks, count)
    else:
        yield from enumerate(map(function, tasks))


def _map_on_workers(
    function: Callable[[T], R], items: Sequence[T], count: int
) -> Generator[tuple[int, R], None, None]:
    waiting = enumerate(items)
    workers: list[Worker] = []
    retried: set[int] = set()
    with ThreadPoolExecutor(count) as threads:
        try:
            workers.extend(Worker() for _ in range(count))
            running = {
                threads.submit(worker.call, function, item): (worker, index)
                for worker, (index, item) in zip(workers, waiting)
            }
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    worker, finished = running.pop(future)
                    if isinstance(future.exception(), WorkerDied) and finished not in retried:
                        retried.add(finished)
                        workers.append(worker := Worker())
                        running[threads.submit(worker.call, function, items[finished])] = worker, finished
                        continue
                    for index, item in itertools.islice(waiting, 1):
                        running[threads.submit(worker.call, function, item)] = worker, index
                    yield finished, future.result()
        finally:
            for worker in workers:
                worker.close()
