"""A task keeps its id, its metadata and a seed's shots, so that a user's results file resumes.

``results.csv`` holds release 2's rows for each of ``TASKS``, and ``tasks.json`` the counts that it reported.
"""

import csv
import json
import shutil
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from release_2.pins import STORED, pin, pinned, run
from release_2.test_circuits import subject

from routing_codes import Device, UniformNoise, load_code, read_rates, repair_code, simulate

SMALL = "10x6: (1,0) (2,1) (0,1) (0,1) (1,0)"
CALIBRATED = Device(
    long_coupler_factor=2,
    sites=[{"at": [0, 0], "measurement": 0.01, "reset": 0.002, "idle": 0.0005}],
    couplers=[{"between": [[0, 0], [0, 1]], "error": 0.004}],
)


# The source text of this class is part of its tasks' ids.
@dataclass(frozen=True)
class SlowReadout(UniformNoise):
    factor: float = 3

    def rate(self, place):
        return super().rate(place) * (self.factor if place.kind == "measurement" else 1)


def iswap_file():
    run("circuit", SMALL, "-p", 0.004, "--rounds", 2, "--gates", "iswap", "-o", "iswap_p0.004.stim")
    return "iswap_p0.004.stim"


def task(source, decoder="relay", p=0.006, **options):
    return source, {"p": p, "decoder": decoder, "rounds": 2, "max_shots": 400, "seed": 7} | options


TASKS = {
    "routing": task("54-8-6"),
    "routing, relay-accurate": task(SMALL, "relay-accurate"),
    "routing, relay-correlated": task(SMALL, "relay-correlated"),
    "routing, relay with options": task(SMALL, decoder_options={"legs": "4"}),
    "routing, bposd": task(SMALL, "bposd", max_shots=20),
    "routing, until 30 errors": task(SMALL, p=0.003, max_shots=None, max_errors=30),
    "surface": task("surface-3", p=0.01),
    "surface, matching": task("surface-3", "matching", 0.01),
    "surface, matching-correlated": task("surface-3", "matching-correlated", 0.01),
    "bicycle": task("bb-72-12-6"),
    "planar": task("tile-60-4-5"),
    "iswap": task(iswap_file, p=None),
    "device": task(lambda: repair_code(load_code(SMALL), CALIBRATED)),
    "user's noise": task(SMALL, noise=SlowReadout),
    "user's circuit": task(STORED / "repetition.stim", p=0.03, rounds=None),
    "user's error model": task(STORED / "chain_p0.1.dem", p=None, rounds=None),
    "repair": task(partial(subject, "detour repair"), max_shots=60),
    "gate": task(partial(subject, "shift"), max_shots=100),
    "surgery": task(partial(subject, "gadget"), p=0.006, rounds=3, max_shots=60),
    "splitting": task(
        "surface-3", p=0.001, method="splitting", max_shots=None, max_populations=4, population_size=16
    ),
    "spectrum": task("surface-3", p=0.002, method="spectrum", max_shots=4000, max_errors=20),
}
# Other people's decoders are stored with their versions. BP-OSD and correlated matching compute
# with floats, so their errors may depend on the platform. A correction to matching raises its revision.
OTHERS = {
    "routing, bposd": {"stimbposd", "ldpc"},
    "surface, matching": {"pymatching", "revision"},
    "surface, matching-correlated": {"pymatching", "revision"},
}
DIRECT = [name for name in TASKS if name not in {*OTHERS, "surgery", "splitting", "spectrum"}]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sample(name, out, **changes):
    source, options = TASKS[name]
    return simulate(source() if callable(source) else source, out=out, **{"workers": 1} | options | changes)


def tasks_in(path):
    """Each strong id's decoder, metadata and counts. How shots are cut into rows depends on timing."""
    found = defaultdict(lambda: {"counts": Counter()})
    for row in csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines(), skipinitialspace=True):
        entry = found[row["strong_id"]]
        entry |= {"decoder": row["decoder"], "metadata": json.loads(row["json_metadata"])}
        entry["counts"].update({key: int(row[key]) for key in ("shots", "errors", "discards")})
        entry["counts"].update(json.loads(row["custom_counts"] or "{}"))
    return dict(found)


def then_and_now(name, **changes):
    stored = tasks_in(STORED / "results.csv")
    sample(name, "new.csv", **changes)
    return {key: stored[key] for key in pinned("tasks")[name]["ids"]}, tasks_in("new.csv")


def record():
    found, out = {}, Path("results.csv")
    for name in TASKS:
        known = tasks_in(out) if out.exists() else {}
        rate = sample(name, out)
        ids = [key for key in tasks_in(out) if key not in known]
        found[name] = {"shots": rate.shots, "errors": rate.errors, "ids": ids}
    pin("tasks", found | {"numpy": np.__version__})
    shutil.copy(out, STORED)


@pytest.mark.parametrize("name", DIRECT)
def test_a_task_keeps_its_id_metadata_and_counts(name):
    then, now = then_and_now(name)
    assert now == then


def test_shots_under_corrected_noise_never_join_the_old_ones():
    """A gadget has checks that are measured and not reset."""
    then, now = then_and_now("surgery")
    assert not then.keys() & now.keys()
    for old, new in zip(
        *(sorted(t.values(), key=lambda e: e["metadata"]["basis"]) for t in (then, now)), strict=True
    ):
        assert new["metadata"] == old["metadata"] | {
            "noise_revision": 2,
            "circuits": new["metadata"]["circuits"],
        }
    out = Path(shutil.copy(STORED / "results.csv", "."))
    sample("surgery", out)
    assert len(read_rates(out)) == len(read_rates(STORED / "results.csv")) + 1


def test_two_workers_give_the_same_counts():
    then, now = then_and_now("routing, until 30 errors", workers=2)
    assert now == then


@pytest.mark.parametrize("name", OTHERS)
def test_another_persons_decoder_keeps_its_id_until_its_version_changes(name):
    def facts(entry):
        settings = entry["metadata"]["decoder_settings"] | dict.fromkeys(OTHERS[name])
        shots = {key: count for key, count in entry["counts"].items() if key != "errors"}
        return entry["decoder"], entry["metadata"] | {"decoder_settings": settings}, shots

    then, now = (
        sorted(tasks.items(), key=lambda t: t[1]["metadata"]["basis"]) for tasks in then_and_now(name)
    )
    for (old_id, old), (new_id, new) in zip(then, now, strict=True):
        assert facts(new) == facts(old)
        assert (new_id == old_id) == (new["metadata"] == old["metadata"])
        if new_id == old_id and new["decoder"] == "matching":
            assert new["counts"] == old["counts"]


def test_populations_of_the_corrected_splitting_never_join_the_old_ones():
    """A population's id is its task's, then a hyphen and a hash of its estimate."""

    def described(tasks):
        return {json.dumps(e["metadata"] | {"population": None}, sort_keys=True) for e in tasks.values()}

    then, now = then_and_now("splitting")
    assert not {key.partition("-")[0] for key in then} & {key.partition("-")[0] for key in now}
    assert {entry["metadata"].pop("splitting_revision") for entry in now.values()} == {2}
    assert described(now) == described(then)
    out, before = Path(shutil.copy(STORED / "results.csv", ".")), read_rates(STORED / "results.csv")
    longer = sample("splitting", out, max_populations=6)
    assert longer == sample("splitting", "fresh.csv", max_populations=6)
    after = read_rates(out)
    after.remove(longer)
    assert after == before


def test_a_spectrums_weights_keep_their_ids_and_shots():
    """Which weights are sampled, and how often, may change. A weight's first shots may not."""
    then, now = then_and_now("spectrum")
    shared = then.keys() & now.keys()
    assert len(shared) >= len(then) / 2
    assert all(now[key]["metadata"] == then[key]["metadata"] for key in shared)
    equally_many = [key for key in shared if now[key]["counts"]["shots"] == then[key]["counts"]["shots"]]
    assert equally_many and all(now[key] == then[key] for key in equally_many)


def test_the_results_file_opens_whole():
    stored = [(then["shots"], then["errors"]) for name, then in pinned("tasks").items() if name in TASKS]
    assert sorted((rate.shots, rate.errors) for rate in read_rates(STORED / "results.csv")) == sorted(stored)


@pytest.mark.parametrize("name", ["routing", "user's error model", "splitting"])
def test_the_results_file_resumes_without_sampling_again(name):
    out = Path(shutil.copy(STORED / "results.csv", "."))
    rate, then = sample(name, out), pinned("tasks")[name]
    assert (rate.shots, rate.errors) == (then["shots"], then["errors"])
    assert out.read_bytes() == (STORED / "results.csv").read_bytes()


def test_a_longer_run_goes_on_with_the_stored_stream():
    out = Path(shutil.copy(STORED / "results.csv", "."))
    sample("surface", out, max_shots=1000)
    sample("surface", "fresh.csv", max_shots=1000)
    assert out.read_bytes().startswith((STORED / "results.csv").read_bytes())
    assert tasks_in("fresh.csv").keys() == set(pinned("tasks")["surface"]["ids"])
    assert tasks_in(out) == tasks_in(STORED / "results.csv") | tasks_in("fresh.csv")
