import itertools
import signal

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
        assert list(runner.map(abs, [-1])) == [(-1, 1)]


def test_a_timeout_abandons_units_under_way(tmp_path):
    before = set(psutil.Process().children())
    with Runner(workers=2) as runner:
        assert list(runner.map(units.stall, [tmp_path / "a"], timeout_s=0.3)) == []
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_script_without_a_guard_leaves_no_workers_behind(tmp_path, stop):
    markers = [tmp_path / "a", tmp_path / "b"]
    script = tmp_path / "script.py"
    script.write_text(
        "import sys\nfrom runs import units\nfrom routing_codes.runs import Runner\n"
        "with Runner(workers=2) as runner:\n    list(runner.map(units.stall, sys.argv[1:]))\n"
    )
    with units.python(script, *markers) as parent:
        units.wait_until(lambda: all(marker.exists() for marker in markers))
        workers = psutil.Process(parent.pid).children()
        parent.send_signal(stop)
        assert parent.wait(60) == -stop
    assert len(workers) == 2
    units.wait_until(lambda: all(map(units.is_gone, workers)))


def test_ctrl_c_waits_for_the_end_of_an_uninterrupted_block():
    previous, steps = signal.signal(signal.SIGINT, signal.default_int_handler), []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        steps.append("finished")
    signal.signal(signal.SIGINT, previous)
    assert steps == ["finished"]
