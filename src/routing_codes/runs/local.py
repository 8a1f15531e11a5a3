"""Workers on this machine.

They are fresh interpreters, since ``multiprocessing`` either forks a threaded parent or runs the
user's script again, and its pools break for good when one worker dies.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from routing_codes.runs.pool import MAX_ATTEMPTS, Job, deadly_unit
from routing_codes.runs.worker import receive, send

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from routing_codes.runs.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Process = subprocess.Popen[bytes]


class LocalPool:
    """Each worker has a thread here that feeds it, and that replaces it if it dies."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads: list[threading.Thread] = []
        self._queue: SimpleQueue[tuple[Job, bytes] | None] = SimpleQueue()
        self._lock = threading.Lock()
        self._wanted: dict[Job, _Process | None] = {}
        self._answers: dict[Job, bytes | OSError] = {}

    def size(self) -> int:
        return self._workers

    def submit(self, job: Job) -> None:
        request = pickle.dumps((job.function, job.unit))
        with self._lock:
            self._wanted[job] = None
        self._queue.put((job, request))
        if len(self._threads) < min(self._workers, len(self._wanted)):
            thread = threading.Thread(target=self._feed, daemon=True)
            thread.start()
            self._threads.append(thread)

    def result(self, job: Job) -> Any:
        answer = self._answers.pop(job)
        value, error = (None, answer) if isinstance(answer, OSError) else pickle.loads(answer)
        if error is not None:
            raise error
        return value

    def cancel(self, job: Job) -> None:
        with self._lock:
            self._answers.pop(job, None)
            if process := self._wanted.pop(job, None):
                process.kill()

    def close(self) -> None:
        for job in list(self._wanted):
            self.cancel(job)
        self._queue.put(None)
        for thread in self._threads:
            thread.join()

    def _feed(self) -> None:
        process = None
        while item := self._queue.get():
            job, request = item
            answer: bytes | OSError = deadly_unit()
            for _ in range(MAX_ATTEMPTS):
                if job not in self._wanted:
                    break
                try:
                    process = process or _start()
                except OSError as error:
                    answer = error
                    break
                try:
                    answer = self._ask(process, job, request)
                    break
                except (EOFError, OSError):
                    _stop(process)
                    process = None
            with self._lock:
                if job in self._wanted:
                    del self._wanted[job]
                    self._answers[job] = answer
                    job.finished.put(job)
        self._queue.put(None)
        if process:
            _stop(process)

    def _ask(self, process: _Process, job: Job, request: bytes) -> bytes:
        assert process.stdin and process.stdout
        with self._lock:
            if job not in self._wanted:
                raise EOFError
            self._wanted[job] = process
        send(process.stdin, request)
        return receive(process.stdout)


def _start() -> _Process:
    # In a session of its own a worker does not see the terminal's Ctrl-C: the parent decides.
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _START, json.dumps([str(entry) for entry in sys.path])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
    )


def _stop(process: _Process) -> None:
    process.kill()
    with suppress(OSError), process:
        process.wait()
