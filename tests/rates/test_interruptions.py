"""Real processes, signals and failed writes. Each run must end with the counts of an undisturbed one."""

import json
import signal
import threading

import psutil
import pytest
import sinter
from runs import units

from routing_codes.errors import Interrupted
from routing_codes.files.results_csv import read_rows
from routing_codes.rates import simulate

SHOTS = 600_000
OPTIONS = {"rounds": 2, "decoder": "matching", "seed": 2, "max_shots": SHOTS, "workers": 1}
COMMAND = (
    f"simulate surface-3 -p 0.01 --rounds 2 --decoder matching --seed 2 --json --max-shots {SHOTS}".split()
)
MAIN = "from routing_codes.cli import main; main()"
# Short batches let a brief run be stopped in the middle.
SHORT_BATCHES = "from routing_codes.sampling import scheduler as s; s._MAX_UNIT_S = s.MIN_UNIT_S = 0.01; "


@pytest.fixture(scope="module")
def undisturbed():
    return simulate("surface-3", 0.01, **OPTIONS)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


def start(out, workers, prelude=""):
    return units.python("-c", prelude + SHORT_BATCHES + MAIN, *COMMAND, "--workers", workers, "--out", out)


def wait_for_rows(out):
    units.wait_until(lambda: out.exists() and out.read_bytes().count(b"\n") > 2)


def totals(out):
    rows = read_rows(out)
    return sum(row.shots for row in rows), sum(row.errors for row in rows)


def assert_resumes(out, undisturbed):
    kept = read_rows(out)
    assert 0 < totals(out)[0] < SHOTS
    assert simulate("surface-3", 0.01, out=out, **OPTIONS) == undisturbed
    assert read_rows(out)[: len(kept)] == kept
    assert totals(out) == (SHOTS, undisturbed.errors)


@pytest.mark.slow
def test_ctrl_c_prints_what_is_stored(out, undisturbed):
    with start(out, 2) as run:
        wait_for_rows(out)
        run.send_signal(signal.SIGINT)
        printed, errors = run.communicate(timeout=60)
    assert run.returncode == 130
    assert "Traceback" not in errors
    (rate,) = json.loads(printed)
    assert (rate["shots"], rate["errors"]) == totals(out)
    assert_resumes(out, undisturbed)


@pytest.mark.slow
def test_a_killed_run_with_a_half_written_row_resumes(out, undisturbed, cli):
    with start(out, 2) as run:
        wait_for_rows(out)
        run.send_signal(signal.SIGSTOP)
        workers = psutil.Process(run.pid).children()
        assert "in use by another run" in cli(*COMMAND, "--out", out).err
        run.kill()
    units.wait_until(lambda: all(map(units.is_gone, workers)))
    out.write_bytes(out.read_bytes()[:-50])
    assert_resumes(out, undisturbed)


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(out, undisturbed):
    with start(out, 2) as run:
        wait_for_rows(out)
        psutil.Process(run.pid).children()[0].kill()
        assert totals(out)[0] < SHOTS
        printed, _ = run.communicate(timeout=120)
    assert json.loads(printed) == [undisturbed.to_json()]
    assert totals(out) == (SHOTS, undisturbed.errors)


@pytest.mark.slow
def test_a_write_that_runs_out_of_space_keeps_the_rows_before_it(out, undisturbed):
    with start(out, 1, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); ") as run:
        _, errors = run.communicate(timeout=120)
    assert (run.returncode, errors.splitlines()[-1]) == (2, f"error: {out}: File too large")
    assert out.read_bytes().endswith(b'"\n')
    assert_resumes(out, undisturbed)


def test_a_timeout_and_ctrl_c_end_a_long_set_up_on_one_worker():
    class Stuck(sinter.Decoder):
        def compile_decoder_for_dem(self, *, dem):
            threading.Event().wait()

    options = {"rounds": 10_000, "decoder": Stuck(), "max_shots": 2, "workers": 1}
    labels = []
    rate = simulate("54-8-6", 0.001, timeout_s=1.5, progress=lambda now: labels.append(now.label), **options)
    assert (rate.shots, rate.notes) == (0, ("the time ran out before any result",))
    assert labels.count("54-8-6, p=0.001, Stuck: setting up") > 1

    def interrupt(now):
        if "setting up" in now.label:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted):
        simulate("54-8-6", 0.001, method="spectrum", progress=interrupt, **options)


def test_threads_that_start_their_first_batches_together_do_not_deadlock():
    """As in a fresh Dask worker with several threads."""
    script = """
import sys
from concurrent.futures import ThreadPoolExecutor
from routing_codes.decoding import resolve_decoder
from routing_codes.sampling.points import list_points
from routing_codes.sampling.shot_range import ShotRange
(point,) = list_points(["surface-3"], [0.02], "uniform", [resolve_decoder("relay")], 3)
sys.setswitchinterval(1e-5)
outcomes = ThreadPoolExecutor(4).map(ShotRange.__call__, [ShotRange(point.tasks[0], "1", 0, 100, 1, 0)] * 4)
print(len({counts for counts, _ in outcomes}))
"""
    with units.python("-c", script) as run:
        assert run.communicate(timeout=120) == ("1\n", "")
