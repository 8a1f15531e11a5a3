"""Real processes, signals and failed writes. Each run must end with the counts of an undisturbed one."""

import json
import signal

import psutil
import pytest
from runs import units

from routing_codes.files.results_csv import read_rows
from routing_codes.rates import simulate

SHOTS = 400_000
OPTIONS = {"rounds": 2, "decoder": "matching", "seed": 2, "max_shots": SHOTS, "workers": 1}
COMMAND = (
    f"simulate surface-3 -p 0.01 --rounds 2 --decoder matching --seed 2 --json --max-shots {SHOTS}".split()
)
MAIN = "from routing_codes.cli import main; main()"
# Short batches let a brief run be stopped in the middle.
SHORT_BATCHES = (
    "from routing_codes.rates import scheduler as s; s._MAX_BATCH_S = s._WORTH_SPLITTING_S = 0.01; "
)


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


def test_a_killed_worker_changes_nothing(out, undisturbed):
    with start(out, 2) as run:
        wait_for_rows(out)
        psutil.Process(run.pid).children()[0].kill()
        assert totals(out)[0] < SHOTS
        printed, _ = run.communicate(timeout=120)
    assert json.loads(printed) == [undisturbed.to_json()]
    assert totals(out) == (SHOTS, undisturbed.errors)


def test_a_write_that_runs_out_of_space_keeps_the_rows_before_it(out, undisturbed):
    with start(out, 1, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); ") as run:
        _, errors = run.communicate(timeout=120)
    assert (run.returncode, errors.splitlines()[-1]) == (2, f"error: {out}: File too large")
    assert out.read_bytes().endswith(b'"\n')
    assert_resumes(out, undisturbed)


def test_threads_that_start_their_first_batches_together_do_not_deadlock():
    """As in a fresh Dask worker with several threads."""
    script = """
import sys
from concurrent.futures import ThreadPoolExecutor
from routing_codes import SurfaceCode, UniformNoise
from routing_codes.sampling.batch import Batch, run_batch
from routing_codes.sampling.task import memory_experiments
memory, _ = memory_experiments("s", SurfaceCode(3), noise=UniformNoise(0.02), rounds=3, decoder="relay")
sys.setswitchinterval(1e-5)
outcomes = ThreadPoolExecutor(4).map(run_batch, [Batch(memory, "1", 0, 100, 1, 0)] * 4)
print(len({outcome.errors for outcome in outcomes}))
"""
    with units.python("-c", script) as run:
        assert run.communicate(timeout=120) == ("1\n", "")
