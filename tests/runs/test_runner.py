import itertools
import os
import signal
import threading

import psutil
import pytest
from runs import units

from routing_codes.errors import InputError
from routing_codes.runs import Runner, uninterrupted


@pytest.mark.parametrize("workers", [1, 2])
def test_units_are_pulled_lazily_and_an_abandoned_map_leaks_nothing(workers):
    source = itertools.count()
    with Runner(workers=workers) as runner:
        first = list(itertools.islice(runner.map(str, source), 5))
        assert all(result == str(unit) for unit, result in first)
        assert next(source) <= 5 + 2 * workers
        assert sorted(runner.map(abs, range(-20, 0))) == [(n, -n) for n in range(-20, 0)]


@pytest.mark.parametrize("workers", [1, 2])
def test_units_may_wait_for_results(workers):
    results = [0]

    def chain():
        for n in range(1, 6):
            while len(results) < n:
                yield None
            yield -(results[-1] + 1)

    with Runner(workers=workers) as runner:
        for _, result in runner.map(abs, chain()):
            results.append(result)
    assert results == [0, 1, 2, 3, 4, 5]


def test_a_killed_workers_unit_runs_again_and_counts_once(tmp_path):
    work = [(str(tmp_path / str(n)) if n % 4 == 1 else "", n) for n in range(8)]
    with Runner(workers=2) as runner:
        assert sorted(result for _, result in runner.map(units.die_once, work)) == [n**2 for n in range(8)]
    assert len(list(tmp_path.iterdir())) == 2


def test_failures_are_raised_and_leave_the_runner_usable():
    with Runner(workers=2) as runner:
        with pytest.raises(ChildProcessError, match="died"):
            list(runner.map(units.die, [1]))
        with pytest.raises(InputError, match="bad unit 7"):
            list(runner.map(units.refuse, [7]))
        with pytest.raises(InputError, match="cannot be sent"):
            list(runner.map(str, [threading.Lock()]))
        assert list(runner.map(abs, [-1])) == [(-1, 1)]


def test_a_timeout_ends_the_workers_of_abandoned_units(tmp_path):
    with Runner(workers=2) as runner:
        ((_, pid),) = runner.map(lambda _: os.getpid(), [0])
        worker = psutil.Process(pid)
        assert list(runner.map(units.stall, [tmp_path / "a"], timeout_s=0.3)) == []
        units.wait_until(lambda: units.is_gone(worker))
        ((_, pid),) = runner.map(lambda _: os.getpid(), [0])
    assert not psutil.pid_exists(pid)


SCRIPT = """
import sys
from routing_codes.runs import Runner
from runs import units

with Runner(workers=2) as runner:
    try:
        list(runner.map(units.stall, sys.argv[1:]))
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.parametrize("stop", ["Ctrl-C", "Ctrl-C as workers start", "kill"])
def test_a_script_without_a_guard_leaves_no_process_behind(tmp_path, stop):
    markers = [tmp_path / "a", tmp_path / "b"]
    (tmp_path / "script.py").write_text(SCRIPT)
    with units.python(tmp_path / "script.py", *markers, start_new_session=True) as parent:
        children = psutil.Process(parent.pid).children
        units.wait_until(lambda: sum("LokyProcess" in str(child.cmdline()) for child in children()) == 2)
        if stop != "Ctrl-C as workers start":
            units.wait_until(lambda: all(marker.exists() for marker in markers))
        started = children()
        if stop == "kill":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)  # A terminal signals the whole group.
            assert parent.communicate(timeout=60) == ("stopped\n", "")
    units.wait_until(lambda: all(map(units.is_gone, started)))


def test_a_scripts_own_classes_reach_the_workers_even_from_a_daemon(tmp_path):
    script = """
import dataclasses, multiprocessing
from routing_codes.runs import Runner

@dataclasses.dataclass
class Noise:
    p: float

def double(noise):
    print("a library's chatter")
    return Noise(2 * noise.p)

multiprocessing.current_process().daemon = True
with Runner(workers=2) as runner:
    print(list(runner.map(double, [Noise(0.25)])) == [(Noise(0.25), Noise(0.5))])
"""
    (tmp_path / "script.py").write_text(script)
    with units.python(tmp_path / "script.py") as parent:
        assert parent.communicate(timeout=60)[0] == "True\n"


def test_ctrl_c_waits_for_the_end_of_an_uninterrupted_block():
    previous, steps = signal.signal(signal.SIGINT, signal.default_int_handler), []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    signal.signal(signal.SIGINT, previous)
    assert steps == ["finished"]


def test_one_timed_worker_is_another_process_and_is_given_one_unit_at_a_time():
    read = []
    units = (read.append(number) or number for number in range(3))
    with Runner(workers=1, timed=True) as runner:
        for number, process in runner.map(lambda _: os.getpid(), units):
            assert process != os.getpid() and read[-1] == number
    assert read == [0, 1, 2]
