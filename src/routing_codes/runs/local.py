"""Workers on this machine: loky's, which are fresh interpreters that never run the user's script.

An executor breaks as a whole when one of its workers dies, and can only kill them all. So each
worker has an executor of its own, and a death or a cancellation costs no other unit its progress.
"""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from routing_codes.runs.pool import MAX_ATTEMPTS, Job, repeated_deaths
from routing_codes.runs.worker import answer, request_for, result_of

_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # A file in the current folder must not take the place of a library.
    "PYTHONSAFEPATH": "1",
    # Workers keep their decoders between units, which loky would take for a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}
_POLL_S = 0.02


class LocalPool:
    """A thread here sees each running job through, on an idle worker or else on a new one."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._idle: SimpleQueue[Any] = SimpleQueue()
        self._wanted: dict[Job, Future[bytes] | None] = {}
        # Nothing is ever sent. The pipe closes however this process dies, and the workers then end.
        self._pipe = multiprocessing.Pipe(duplex=False)

    def size(self) -> int:
        return self._workers

    def submit(self, job: Job) -> None:
        self._wanted[job] = None
        future = self._wanted[job] = self._threads.submit(self._run, job, request_for(job))
        future.add_done_callback(lambda _: job.finished.put(job))

    def result(self, job: Job) -> Any:
        future = self._wanted.pop(job)
        assert future is not None
        return result_of(future.result())

    def cancel(self, job: Job) -> None:
        self._wanted.pop(job, None)

    def close(self) -> None:
        self._wanted.clear()
        self._threads.shutdown()
        while not self._idle.empty():
            self._idle.get().shutdown(kill_workers=True)

    def _run(self, job: Job, request: bytes) -> bytes:
        for _ in range(MAX_ATTEMPTS):
            if job not in self._wanted:
                break
            try:
                worker = self._idle.get_nowait()
            except Empty:
                worker = self._start_worker()
            with suppress(BrokenExecutor, BrokenPipeError):
                future: Future[bytes] = worker.submit(answer, request)
                while job in self._wanted:
                    with suppress(TimeoutError):
                        reply = future.result(_POLL_S)
                        self._idle.put(worker)
                        return reply
            worker.shutdown(kill_workers=True)
        raise repeated_deaths()

    def _start_worker(self) -> Any:
        from loky import ProcessPoolExecutor

        # Python forbids a daemon, such as a worker of the user's own pool, to have children, lest
        # they outlive it. These cannot.
        multiprocessing.current_process().daemon = False
        worker = ProcessPoolExecutor(1, initializer=_prepare, initargs=self._pipe[:1], env=_ENVIRONMENT)
        # The terminal's Ctrl-C is for the parent to act on. A process inherits the mask of the
        # thread that starts it, which covers the time before it can ignore the signal itself.
        if sys.platform != "win32":
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # Its start would undo the mask.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return worker


def _prepare(pipe: Any) -> None:
    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()
    # Whatever a library prints must stay out of the command's own output.
    with suppress(OSError):
        os.dup2(2, 1)
