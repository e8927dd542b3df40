"""A process that answers jobs, and its handle. Whatever ends that process ends only the job in hand.

It is started with `subprocess`, since a Dask worker may not use `multiprocessing`. Both sides of its pipes are ours.
"""

import contextlib
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from pathlib import Path

from retrench.batch.answer import Answer, answer, unanswered
from retrench.batch.jobs import Job, Model, program
from retrench.batch.origin import restored
from retrench.support.children import ProcessGroup
from retrench.support.errors import is_out_of_memory
from retrench.support.text import supplied

_START = "import sys; sys.path.append(sys.argv[1]); from retrench.batch.worker import serve; serve()"
_FIRST_TO_GO = "500"


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._group: ProcessGroup | None = None
        self._loaded = ("", "")
        """The key of the model that the process holds, and the folder that it was read in."""
        self._closed = False

    def run(self, job: Job, model: Model) -> Answer:
        if job.program != program():
            return unanswered(job, "refused", f"the worker has retrench {program()}, and the client {job.program}")
        if self._process is None or self._process.poll() is not None:
            self._end()
            # -P keeps a file in the working folder from standing in for a module.
            command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
            self._group = ProcessGroup()
            self._process = self._group.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._loaded = ("", "")
        process = self._process
        assert process.stdin and process.stdout
        if self._closed:
            process.kill()
        try:
            pickle.dump((job, None if (model.key, job.folder) == self._loaded else model.data), process.stdin)
            process.stdin.flush()
            self._loaded = (model.key, job.folder)
            reply: Answer = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            reply = unanswered(job, "crashed", _cause(process.wait()))
        if reply.result.status == "crashed":
            self._end()
        return reply

    def kill(self) -> None:
        """From any thread. The job in hand, and any later one, comes back as crashed."""
        self._closed = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        self.kill()
        self._end()

    def _end(self) -> None:
        if process := self._process:
            with contextlib.suppress(OSError), process:
                process.kill()
        if self._group:
            self._group.close()
        self._process = self._group = None


def _cause(code: int) -> str:
    if code >= 0:
        return f"the worker ended with exit code {code}"
    name = signal.strsignal(-code) or f"signal {-code}"
    return f"the worker ended ({name})" + ", perhaps for want of memory" * (-code == signal.SIGKILL)


def serve() -> None:
    replies, jobs = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[tuple[Job, bytes | None]]()
    os.dup2(2, 1)
    with contextlib.suppress(OSError):  # If memory runs out, Linux should end this process and not its parent.
        Path("/proc/self/oom_score_adj").write_text(_FIRST_TO_GO)

    def listen() -> None:
        """The end of the pipe ends the worker, even where there are no process groups."""
        try:
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()
    while True:
        job, data = jobs.get()
        if data is not None:
            gc.unfreeze()
            with contextlib.suppress(OSError):  # A machine of a cluster may share the client's disk.
                os.chdir(job.folder)
            _, design, files, origin = pickle.loads(data)
            design._provenance = restored(origin)
            gc.collect()
            gc.freeze()
        try:
            with supplied(files | job.files):
                reply = answer(design, job)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            reply = unanswered(job, "crashed", "the worker ran out of memory")
        pickle.dump(reply, replies)
        replies.flush()
        del reply
        gc.collect()
