"""Where jobs run. Each pool gives the answers as they come, with the place of each in the list of jobs."""

import queue
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from retrench.batch.answer import Answer, unanswered
from retrench.batch.jobs import Job, Model
from retrench.batch.worker import Worker
from retrench.support.cluster import connected, require_dask
from retrench.support.deadline import Deadline

Answers = Generator[tuple[int, Answer], None, None]

_thread = threading.local()


def locally(jobs: Sequence[Job], models: Mapping[str, Model], count: int) -> Answers:
    workers, idle = [Worker() for _ in range(min(count, len(jobs)))], queue.SimpleQueue[Worker]()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Answer:
        worker = idle.get()
        try:
            return worker.run(job, models[job.model_key])
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers) or 1)
    try:
        places = {threads.submit(run, job): place for place, job in enumerate(jobs)}
        for future in as_completed(places):
            yield places.pop(future), future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        threads.shutdown()
        for worker in workers:
            worker.close()


def on_cluster(jobs: Sequence[Job], models: Mapping[str, Model], address: str) -> Answers:
    distributed = require_dask()
    if not jobs:
        return
    with connected(address, Deadline()) as client:
        # A model is a task and not scattered data, so that the scheduler can remake it if its worker is lost.
        sent = {key: client.submit(bytes, models[key].data, pure=False) for key in {job.model_key for job in jobs}}
        places = {client.submit(_run, _Sealed(job), sent[job.model_key], pure=False): n for n, job in enumerate(jobs)}
        for future in distributed.as_completed(list(places), loop=client.loop):
            place = places.pop(future)
            try:
                reply = future.result()
            except Exception as error:  # Anything at all can go wrong on another machine.
                reply = unanswered(jobs[place], "crashed", f"the cluster lost the query: {error}")
            yield place, reply


class _Sealed:
    """Keeps Dask from looking for tasks within a job."""

    def __init__(self, job: Job) -> None:
        self.job = job


def _run(sealed: _Sealed, data: bytes) -> Answer:
    """On a Dask worker. Each of its threads keeps a process, which holds the last model."""
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    worker: Worker = _thread.worker
    return worker.run(sealed.job, Model(sealed.job.model_key, data))
