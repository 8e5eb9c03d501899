"""Tasks on a Dask cluster. Everything travels in messages, so no disk need be shared."""

import contextlib
import functools
import itertools
import logging
import pickle
import threading
from collections.abc import Callable, Generator, Sequence
from importlib.metadata import version
from typing import Any, TypeVar

from rcbench.harness.worker import HarnessFault, Worker, WorkerDied
from rcbench.model.errors import InputError, RcbenchError

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 5
_IN_FLIGHT = 2000  # Enough to keep a large cluster busy, without sending a whole suite at once.
_thread = threading.local()


def map_on_cluster(
    function: Callable[[T], R], items: Sequence[T], address: str
) -> Generator[tuple[int, R], None, None]:
    """As `map_tasks`. Dask starts a lost worker's tasks again on the others."""
    with _connect(address) as client:
        from distributed import as_completed

        if items and not client.nthreads():
            logging.getLogger(__name__).warning("waiting for a worker to join the scheduler at %s", address)
        waiting = enumerate(items)
        running = as_completed(loop=client.loop)
        indices = {}

        def submit(count: int) -> None:
            for index, item in itertools.islice(waiting, count):
                request = pickle.dumps((function, item))
                future = client.submit(_run_task, request, _release(), pure=False, priority=-index)
                indices[future.key] = index
                running.add(future)

        submit(_IN_FLIGHT)
        for future in running:
            try:
                reply = future.result()
                submit(1)
            except RcbenchError:
                raise
            except Exception as error:
                raise HarnessFault(
                    f"the cluster at {address} failed ({error!r}); check that it is still running, "
                    "and that the scheduler and every worker have rcbench installed"
                ) from error
            index = indices.pop(future.key)
            future.release()
            yield index, pickle.loads(reply)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port, resolve_address
    except ImportError:
        raise InputError('--scheduler needs Dask; install the extra: pip install ".[dask]"') from None
    # The client logs a traceback for each lost connection, which reaches the user as our own error anyway.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        if not get_address_host_port(resolve_address(address))[1]:
            raise ValueError("it needs a port, as in tcp://127.0.0.1:8786")
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, TimeoutError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    except Exception as error:
        raise InputError(f"cannot use the Dask scheduler at {address!r}: {error}") from None


@functools.cache
def _release() -> str:
    return version("rcbench")


def _run_task(request: bytes, release: str) -> bytes:
    """Each of Dask's threads has a process of its own, as python-flint's precision is process-wide."""
    if release != _release():
        raise HarnessFault(f"a Dask worker has rcbench {_release()}, but this is rcbench {release}")
    if hasattr(_thread, "worker"):
        with contextlib.suppress(WorkerDied):
            return _thread.worker.call(_apply, request)
        _thread.worker.close()
    _thread.worker = Worker()
    return _thread.worker.call(_apply, request)


def _apply(request: bytes) -> bytes:
    function, item = pickle.loads(request)
    return pickle.dumps(function(item))
