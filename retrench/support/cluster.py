"""A Dask cluster: the connection to it, and the tasks of one search on its workers."""

import pickle
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from retrench.support.deadline import Deadline
from retrench.support.errors import InputError, Stopped
from retrench.version import VERSION

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120
_POLL_SECONDS = 0.1
_thread = threading.local()


def require_dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install retrench with its extra: pip install '.[cluster]'") from None
    return distributed


@contextmanager
def connected(address: str, deadline: Deadline) -> Iterator[Any]:
    """A client of a cluster that has at least one worker."""
    try:
        client = require_dask().Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=max(_POLL_SECONDS, min(_WORKER_SECONDS, deadline.remaining())))
        except TimeoutError:
            deadline.tick()
            raise InputError(f"no worker has joined the scheduler {address} in {_WORKER_SECONDS} s") from None
        yield client


def on_workers(
    address: str, work: Callable[..., Iterable[Any]], shared: object, tasks: Iterator[object], deadline: Deadline
) -> Iterator[Any]:
    """As `Crew.each`. What is shared is a task and not scattered data, so that the scheduler can remake it."""
    with connected(address, deadline) as client:
        key, running = uuid.uuid4().hex, set[Any]()
        sent = client.submit(bytes, pickle.dumps((work, shared)), pure=False)
        while True:
            threads = max(1, sum(client.nthreads().values()))
            while len(running) < threads and (task := next(tasks, None)) is not None:
                sealed = pickle.dumps(task)
                running.add(client.submit(_run, VERSION, key, sent, sealed, deadline.remaining(), pure=False))
            if not running:
                return
            deadline.tick()
            with suppress(TimeoutError), client.as_current():
                require_dask().wait(running, _POLL_SECONDS, "FIRST_COMPLETED")
            for future in [each for each in running if each.done()]:
                running.remove(future)
                try:
                    items = future.result()
                except (Stopped, InputError, MemoryError):
                    raise
                except Exception as error:  # Anything at all can go wrong on another machine.
                    raise InputError(f"the cluster lost a part of the search: {error}") from None
                yield from items


def _run(version: str, key: str, data: bytes, task: bytes, seconds: float) -> list[Any]:
    """On a worker. Each of its threads keeps what the last search shared."""
    if version != VERSION:
        raise InputError(f"a worker has retrench {VERSION}, and the client {version}")
    if getattr(_thread, "key", None) != key:
        _thread.loaded, _thread.key = pickle.loads(data), key
    work, shared = _thread.loaded
    return list(work(shared, pickle.loads(task), Deadline(seconds)))
