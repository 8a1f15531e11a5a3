"""Each command prints the JSON keys that it did, and resumes from the files that release 2 left.

``files.json.gz`` holds the text of each such file under its name.
"""

import gzip
import json
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import pytest
from release_2.pins import STORED, pin, pinned, run

from routing_codes import Device, Interrupted, load_atlas, load_code, reproduce_paper, write_report

TINY, SMALL = '"2x6: E N2 E"', '"6x6: (1,0) (2,1) (2,1) (0,1) (1,0)"'
PLANAR = '"planar (1,0)x4 (0,1)x4: N2ESEN2"'
ONE, RELAY = "--workers 1", "--decoder relay --workers 1"
INPUTS = {"chip.json": '{"dead_couplers": [[[1, 2], [1, 3]]]}', "logical.stim": "H 0\nM 0\n"}

# Each leaves the file or folder of its name, which is stored. Run again, it has nothing left to do.
RESUMED = {
    "search.jsonl": f"search --weight 5 --max-n 18 --min-k 4 --vectors (2,1) {ONE} --journal",
    "race.jsonl": "search --weight 5 --min-n 18 --max-n 18 --min-k 4 --vectors (2,1) --rank-by rate -p 0.01 "
    f"--rounds 2 --max-errors 10 --ties 2 {RELAY} --journal",
    "planar.jsonl": f"search --planar --weight 5 --min-k 2 --vectors (2,1) --shortlist 1 {ONE} --journal",
    "patch.jsonl": f'patch "E (2,1)2 N E" -d 3 --tries 1 {ONE} --journal',
    "yield.jsonl": "yield surface-3 --dead-couplers 0.03 --chips 2 --method drop -p 0.01 --rounds 2 "
    f"--max-shots 100 {RELAY} --journal",
    "chip.jsonl": f"chip surface-3 --placement optimised --budget 1 {ONE} --journal",
    "rates.csv": f"simulate surface-3 surface-5 {SMALL} -p 0.004,0.03 --rounds 2 --max-shots 500 "
    f"--seed 1 {RELAY} -o",
    "reproduction": "reproduce -o",
}
CERTIFIED = {
    "code_proof.json": f"distance {SMALL}",
    "memory_proof.json": f"distance {SMALL} --circuit",
    "planar_proof.json": f"distance {PLANAR} --circuit --basis z",
    "gate_proof.json": f"distance {SMALL} --circuit --logical H",
    "surgery_proof.json": f"distance {SMALL} --circuit --logical MZ",
    "repair_proof.json": "repair surface-3 --device chip.json --method drop",
}
WRITTEN = {
    "route.json": 'export "18x8+12: NE3N" --format route -o route.json',
    "atlas": f"atlas {SMALL} -o atlas --max-shots 500 --max-errors 40 --rounds 2 {RELAY}",
}
OTHERS = {
    "list": "list",
    "info": "info surface-3 --device chip.json",
    "info of a patch": f"info {PLANAR}",
    "draw": "draw surface-2 -o code.svg",
    "circuit": "circuit surface-2 -p 0.001 --rounds 1",
    "circuit to a file": "circuit surface-2 -p 0.001 --rounds 1 -o memory.stim",
    "verify": "verify memory_proof.json",
    "plot": "plot rates.csv -o rates.svg",
    "best": "best --top 1",
    "explore": "explore --atlas atlas -o atlas.html",
    "atoms": "atoms surface-3 --against surface-2",
    "gates": f"gates {TINY}",
    "gates, one": f"gates {SMALL} --logical H",
    "gates, a measurement": f"gates {TINY} --logical MZ",
    "compile": f"compile {TINY} logical.stim --max-shots 20 {RELAY}",
    "report": f"report surface-2 --budget 1e-9 -o page.html {ONE}",
    "catalogue": f"catalogue dir-36-4-4 {ONE}",
}
COMMANDS = (
    {name: f"{line} {name}" for name, line in RESUMED.items()}
    | {name: f"{line} {ONE} --certificate {name}" for name, line in CERTIFIED.items()}
    | WRITTEN
    | OTHERS
)


def stopped(function, *arguments, when, **options):
    """What a long call has found by the first progress report whose label meets the condition."""

    def listen(now):
        if when(now.label):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        function(*arguments, workers=1, progress=listen, **options)
    return stop.value.result


def printed(name):
    if name != "reproduction":
        return run(*shlex.split(COMMANDS[name]))
    # It takes minutes, and nothing public makes it smaller, so its effort is replaced. It draws nothing.
    efforts, one = sys.modules[reproduce_paper.__module__].EFFORTS, ("54-8-6",)
    sampling = replace(efforts["quick"].samplings[0], codes=one, ps=(0.003,), shots=200, decoder="relay")
    small = replace(efforts["quick"], proved=one, retried=(), with_hardware=one, samplings=(sampling,))
    with patch.dict(efforts, quick=small):
        result = stopped(reproduce_paper, name, when=lambda label: "drawing" in label)
    return json.loads(json.dumps(result.to_json()))


def leaves(value, path=""):
    """Each key's path, such as ``.frontier[].route``, with the value there."""
    yield path, value
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, f"{path}[]")


def keys(document):
    return {path for path, _ in leaves(document) if path and not path.endswith("[]")}


def counts(document):
    """What no correction changes: routes, distances, shots and errors, but not rates."""
    wanted = ("route", "n", "k", "lower", "upper", "shots", "errors", "tiers", "crossings", "complete")
    return sorted([path, value] for path, value in leaves(document) if path.rpartition(".")[2] in wanted)


def contents(name):
    paths = sorted(Path(name).rglob("*")) if Path(name).is_dir() else [Path(name)]
    kept = (
        p
        for p in paths
        if p.is_file() and (p.suffix in (".json", ".jsonl") or p.name in (name, "samples.csv"))
    )
    return {path.as_posix(): path.read_text(encoding="utf-8") for path in kept}


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def report_of_the_proofs():
    """How far the command gets depends on the time, so this stops the library after the proofs."""

    def is_later(label):
        return "repair" not in label and "distance" not in label

    device = Device(**json.loads(INPUTS["chip.json"]))
    return stopped(
        write_report, "surface-3", "page.html", device=device, budget_s=600, when=is_later
    ).summary()


def record():
    write(INPUTS)
    documents = {name: printed(name) for name in COMMANDS} | {"report's proofs": report_of_the_proofs()}
    pin("keys", {name: sorted(keys(document)) for name, document in documents.items()})
    pin("counts", {name: counts(documents[name]) for name in RESUMED | CERTIFIED})
    files = {path: text for name in RESUMED | CERTIFIED | WRITTEN for path, text in contents(name).items()}
    (STORED / "files.json.gz").write_bytes(gzip.compress(json.dumps(files).encode(), mtime=0))


@pytest.fixture(autouse=True)
def among_the_stored_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(INPUTS | json.loads(gzip.decompress((STORED / "files.json.gz").read_bytes())))


def assert_keys(name, document):
    assert not set(pinned("keys")[name]) - keys(document)


def assert_counts(name, document):
    then = pinned("counts")[name]
    assert [pair for pair in counts(document) if pair[0] in dict(then)] == then


def test_every_command_is_here():
    assert {line.split()[0] for line in COMMANDS.values()} == pinned("flags").keys()


@pytest.mark.parametrize("name", WRITTEN | OTHERS)
def test_a_command_prints_its_keys(name):
    assert_keys(name, printed(name))


def test_a_report_gives_the_keys_of_its_proofs():
    assert_keys("report's proofs", report_of_the_proofs())


@pytest.mark.parametrize("name", RESUMED)
def test_a_finished_run_resumes_with_nothing_left_to_do(name):
    before, document = contents(name), printed(name)
    assert contents(name) == before
    assert_keys(name, document)
    assert_counts(name, document)


@pytest.mark.parametrize("name", CERTIFIED)
def test_a_certificate_verifies_and_resumes(name):
    then, verified = dict(pinned("counts")[name]), run("verify", name, "--search", "--workers", 1)
    assert (verified["lower"], verified["upper"]) == (then[".lower"], then[".upper"])
    before, document = Path(name).read_bytes(), printed(name)
    # A gadget's noise has been corrected since, so its certificate is set aside and the proof is made again.
    assert Path(f"{name}.old" if name == "surgery_proof.json" else name).read_bytes() == before
    assert_keys(name, document)
    assert_counts(name, document)


def test_a_route_file_opens():
    assert load_code("route.json") == load_code("18x8+12: NE3N")


def test_an_atlas_opens_whole_and_its_samples_resume():
    stored, samples = json.loads(Path("atlas/atlas.json").read_text()), Path("atlas/samples.csv").read_text()
    for entry, then in zip(load_atlas("atlas").codes, stored["codes"], strict=True):
        for measurement, row in zip(entry.measurements, then.pop("measurements"), strict=True):
            assert all(getattr(measurement, key) == row[key] for key in ("p", "method", "shots", "errors"))
        assert {key: getattr(entry, key) for key in then} == then
    printed("atlas")
    assert Path("atlas/samples.csv").read_text() == samples
