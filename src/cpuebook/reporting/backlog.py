"""A report's figures and refits, shared with processes on the spare cores while its notebook runs."""

import gc
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, NamedTuple, TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result")

SPARE_CORES = "CPUEBOOK_SPARE_CORES"  # set for the kernel by `cpuebook report`
MAX_COPY = 32_000_000  # bytes
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def spare_cores() -> int:
    """None in Jupyter, where a figure is wanted as soon as its cell has run, or in the book, which uses them all."""
    return int(os.environ.get(SPARE_CORES, 0))


class Job(NamedTuple):
    work: Callable[[], Any]
    elsewhere: Future


class Backlog:
    """Jobs that wait for whichever process is free first, this one included.

    No job is lost to a process that is slow to start or has died, and one that fails there is done again here, where
    its error is raised. The processes end with this one, however it ends, since their input then closes.

    Args:
        processes: How many others to start.

    Example:
        >>> Backlog(0).share({"size": partial(abs, -2), "least": partial(min, 3, 4)})
        {'size': 2, 'least': 3}
    """

    def __init__(self, processes: int) -> None:
        self.processes = processes
        self._waiting: SimpleQueue[Job] = SimpleQueue()
        for _ in range(processes):
            Thread(target=self._feed, daemon=True).start()

    def share(self, work: Mapping[Key, Callable[[], Result]]) -> dict[Key, Result]:
        """Do all the work now. It must change nothing, since it may be done on copies."""
        if len(work) < 2 or not self.processes:
            return {key: each() for key, each in work.items()}
        return self.finish({key: self._add(each) for key, each in work.items()})

    def put_off(self, work: Callable[[], Any]) -> Job:
        """Leave work to be finished later. It is copied now, so what it refers to may change meanwhile.

        Work that is too large to copy cheaply, or cannot be copied, as a lambda cannot, is done at once.
        """
        with suppress(pickle.PicklingError, AttributeError, TypeError), _SmallCopy() as copy:
            pickle.dump(work, copy, protocol=5)  # which writes an array without copying it first
            return self._add(partial(_do, copy.getvalue()))
        result = work()
        return Job(lambda: result, Future())

    def finish(self, jobs: Mapping[Key, Job]) -> dict[Key, Any]:
        """The jobs' results, in their order."""
        ours = {key: job.work() for key, job in jobs.items() if job.elsewhere.cancel()}
        return {key: ours[key] if key in ours else _result(job) for key, job in jobs.items()}

    def _add(self, work: Callable[[], Any]) -> Job:
        job = Job(work, Future())
        self._waiting.put(job)
        return job

    def _feed(self) -> None:
        """Start a process and, once it is ready, hand it one job at a time."""
        command = [sys.executable, "-c", _SERVE, *sys.path]
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with suppress(OSError, EOFError), subprocess.Popen(command, **pipes) as other:
            assert other.stdout
            Thread(target=other.wait, daemon=True).start()  # or a kernel that stops it waits for it to vanish
            pickle.load(other.stdout)
            while other.returncode is None:
                _hand_over(self._waiting.get(), other)


class _SmallCopy(io.BytesIO):
    def write(self, more: Any) -> int:
        if self.tell() + memoryview(more).nbytes > MAX_COPY:
            raise pickle.PicklingError("too large to copy")
        return super().write(more)


def _hand_over(job: Job, other: Any) -> None:
    if job.elsewhere.set_running_or_notify_cancel():
        try:
            pickle.dump(pickle.dumps(job.work), other.stdin)
            other.stdin.flush()
            job.elsewhere.set_result(pickle.loads(pickle.load(other.stdout)))
        except Exception as error:
            job.elsewhere.set_exception(error)


def _result(job: Job) -> Any:
    return job.work() if job.elsewhere.exception() else job.elsewhere.result()


def _do(work: bytes) -> Any:
    return pickle.loads(work)()


def _serve() -> None:
    """Each message is a pickle within a pickle, so that one which cannot be read does not spoil the next."""
    gc.set_threshold(100_000)  # a figure is many small objects, which the collector would scan over and over
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # lest anything that is printed be taken for an answer
    __import__("cpuebook.reporting.outline")
    answer = b""
    try:
        while True:
            pickle.dump(answer, answers)
            answers.flush()
            work = pickle.load(sys.stdin.buffer)
            try:
                answer = pickle.dumps(_do(work))
            except Exception:
                answer = b""
    finally:
        os._exit(0)  # there is nothing to tidy, and tidying takes a second
