"""How a unit of work travels to a worker and its result comes back, on this machine or a cluster.

Both travel by cloudpickle, so they may hold classes and functions of the user's own script.
"""

import pickle
import traceback
from typing import Any

import cloudpickle

from routing_codes.errors import InputError
from routing_codes.runs.pool import Job


def request_for(job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps((job.function, job.unit)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"the work cannot be sent to other processes ({error}); use one worker") from error


def answer(request: bytes) -> bytes:
    """Do the work. Its exception is part of the answer, so that only a death looks like one."""
    try:
        function, unit = pickle.loads(request)
        return bytes(cloudpickle.dumps((function(unit), None)))
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(f"In a worker:\n{trace}")
        try:
            failure = bytes(cloudpickle.dumps((None, error)))
            pickle.loads(failure)
        except Exception:
            return pickle.dumps((None, RuntimeError(trace)))
        return failure


def result_of(answer: bytes) -> Any:
    value, error = pickle.loads(answer)
    if error is not None:
        raise error
    return value
