import csv
import importlib.util
from pathlib import Path

import pytest

from routing_codes import (
    Interrupted,
    best_codes,
    catalogue,
    load_atlas,
    load_code,
    read_rates,
    rebuild_atlas,
    simulate,
)
from routing_codes.atlas import rebuild
from routing_codes.atlas.survey import Survey
from routing_codes.files.results_csv import read_rows
from routing_codes.hardware.chip.lengths import flat_lengths
from routing_codes.sampling import population

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
CODES = ["6x6+4: (1,0) (0,1) (0,1) (0,1) (1,0)", "surface-3"]
OPTIONS = {"rounds": 2, "max_shots": 3000, "max_errors": 40, "workers": 1, "decoder": "relay"}


def shots_in(folder):
    with (folder / "samples.csv").open() as file:
        return sum(int(row["shots"]) for row in csv.DictReader(file, skipinitialspace=True))


def test_a_rebuild_stops_resumes_and_serves_best(cli, tmp_path):
    def interrupt(now):
        if now.label.startswith("p = 0.001"):
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        rebuild_atlas(tmp_path, CODES, **OPTIONS, progress=interrupt)
    assert not (tmp_path / "atlas.json").exists()
    arguments = [f"--{key.replace('_', '-')}={value}" for key, value in OPTIONS.items()]
    assert cli("atlas", *CODES, "-o", tmp_path, *arguments, "--json").json["codes"] == 2
    toric, surface = load_atlas(tmp_path).codes
    assert (toric.family, toric.n, toric.k, toric.d, toric.circuit_distance) == ("toric", 18, 4, 3, 3)
    assert (surface.family, surface.qubits, surface.decoder) == ("surface", 17, "matching-correlated")
    assert (toric.chip_length, surface.chip_length) == (max(flat_lengths(CODES[0]).values()), 1)
    assert [m.p for m in toric.measurements] == [0.001, 0.003, 0.004]
    assert [m.shots for m in stop.value.result.codes[0].measurements] == [
        m.shots for m in toric.measurements[1:]
    ]
    assert shots_in(tmp_path) == sum(m.shots for code in (toric, surface) for m in code.measurements)
    (sampled,) = (r for r in read_rates(tmp_path / "samples.csv") if (r.code, r.p) == (CODES[0], 0.001))
    (best,) = best_codes(p=0.001, atlas=tmp_path).codes
    assert best.rate == pytest.approx(sampled.rate, rel=1e-3) and best.baselines[0].name == "surface-3"


def test_splitting_takes_over_where_failures_are_too_rare_to_count(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(rebuild, "_POPULATION_SIZE", 16)
    monkeypatch.setattr(population, "_START_FAILURE", 0.05)
    # Whatever the seed, ten failures are certain at p = 0.003, and out of reach below.
    monkeypatch.setattr(rebuild, "_SHOTS", dict.fromkeys(rebuild._SHOTS, 0.001) | {0.003: 20})
    folders = tmp_path, tmp_path / "1", tmp_path / "2"
    codes = [rebuild_atlas(out, CODES[:1], seed=i, **OPTIONS).codes[0] for i, out in enumerate(folders)]
    for code in codes:
        assert [(m.p, m.method) for m in code.usable] == [(0.001, "splitting"), (0.003, "direct")]
    counted = simulate(CODES[0], 0.001, rounds=2, decoder="relay", max_errors=400, seed=1, workers=1)
    lowest, *_ = rates = [code.measurements[0] for code in codes]
    assert sum(m.rate_low < counted.rate_high and counted.rate_low < m.rate_high for m in rates) >= 2
    stored = (tmp_path / "samples.csv").read_text()
    assert rebuild_atlas(tmp_path, CODES[:1], **OPTIONS).codes[0].usable[0] == lowest
    assert (tmp_path / "samples.csv").read_text() == stored
    for p, method in ((0.001, "splitting"), (0.0012, "direct, splitting"), (0.003, "direct")):
        (row,) = cli("best", "--atlas", tmp_path, "-p", p, "--json").json
        assert (row["method"], row["collapsed"]) == (method, lowest.collapsed and p < 0.003)
        assert ("splitting" in cli("best", "--atlas", tmp_path, "-p", p).out) == (p < 0.003)


def test_a_disconnected_code_is_refused_before_any_work(cli, tmp_path):
    outcome = cli("atlas", "found-84-8-6", "-o", tmp_path / "new")
    assert outcome.status == 2 and "2 separate codes" in outcome.err and not (tmp_path / "new").exists()


def test_beside_the_default_decoder_the_surface_code_has_it_too(tmp_path):
    atlas = rebuild_atlas(tmp_path, CODES, rounds=1, base_shots=20, workers=1)
    assert [code.decoder for code in atlas.codes] == ["relay-joint"] * 2


def test_ctrl_c_keeps_the_counts_of_the_measurement_that_it_cuts_short(tmp_path):
    def interrupt(_):
        if (tmp_path / "samples.csv").exists() and shots_in(tmp_path):
            raise KeyboardInterrupt

    survey = Survey(tmp_path / "samples.csv", rounds=2, workers=1, progress=interrupt)
    survey.describe([load_code("54-8-6")], "relay")
    with pytest.raises(Interrupted):
        survey.measure(0.001, survey.entries.values(), max_shots=10**9)
    assert [m.shots for m in survey.atlas().codes[0].measurements] == [shots_in(tmp_path)]


@pytest.fixture
def script(monkeypatch, tmp_path):
    """The script that measures the package's atlas, with few shots, shipping to a scratch folder."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    spec = importlib.util.spec_from_file_location("atlas_script", BENCHMARKS / "atlas.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    (tmp_path / "package").mkdir()
    monkeypatch.setattr(module, "PACKAGED", tmp_path / "package" / "atlas.json")
    monkeypatch.setattr(module, "SHOTS", dict.fromkeys(module.SHOTS, 1000))
    monkeypatch.setattr(module, "split", lambda *_: None)
    return module


@pytest.mark.slow
def test_the_packages_atlas_is_measured_in_sittings_and_shipped_only_whole(script, tmp_path):
    (tmp_path / "codes.csv").write_text(f'code,headline,split\nsurface-3,,\n"{CODES[0]}",yes,yes\n')
    common = ["--folder", str(tmp_path), "--workers", "1"]
    with pytest.raises(SystemExit, match="lack rates"):
        script.main([*common, "--minutes", "1e-9", "--ship"])
    assert not script.PACKAGED.exists()
    script.main([*common, "--minutes", "10"])
    rows, stored = read_rows(tmp_path / "samples.csv"), (tmp_path / "samples.csv").read_text()
    assert len({row.strong_id for row in rows}) == len(rows)
    script.main([*common, "--minutes", "10", "--ship"])
    assert (tmp_path / "samples.csv").read_text() == stored
    shipped = load_atlas(script.PACKAGED).codes
    assert {code.decoder for code in shipped} == {"relay-joint"} and all(c.chip_length for c in shipped)
    assert sum(m.shots for code in shipped for m in code.measurements) == sum(row.shots for row in rows)
    assert all(code.rate_at(0.003).origin == "measured" for code in shipped)


def test_the_codes_chosen_for_the_packages_atlas_need_no_proof(script):
    known = {name for entry in (*catalogue(), *load_atlas().codes) for name in (entry.name, entry.route)}
    with (script.FOLDER / "codes.csv").open(encoding="utf-8") as file:
        chosen = [row["code"] for row in csv.DictReader(file) if not row["code"].startswith("surface")]
    assert len(set(chosen)) == len(chosen) and set(chosen) <= known
