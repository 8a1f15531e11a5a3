"""Splitting against exact rates, which come from decoding every set of faults of a small model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim
from scipy import stats

from routing_codes.errors import InputError, Interrupted
from routing_codes.rates import read_rates, simulate, splitting, sweep
from routing_codes.rates.splitting import splitting_rate
from routing_codes.report import RateStudy
from routing_codes.sampling import population, scheduler
from routing_codes.sampling.failing_sets import Moves, padded
from routing_codes.sampling.population import PopulationEstimate
from routing_codes.sampling.population_rows import StoredPopulation
from routing_codes.sampling.strikes import StrikeModel

OPTIONS = {"method": "splitting", "seed": 1, "workers": 1}


def repetition_code(length, p):
    flips = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(length - 2)), f"D{length - 2}"]
    return stim.DetectorErrorModel("\n".join(f"error({p}) {targets}" for targets in flips))


def random_model(seed, p):
    """Fourteen faults of unequal chances on twelve detectors. Six of them together flip only L0."""
    rng = np.random.default_rng(seed)
    flips = [set(rng.choice(12, rng.integers(1, 5), replace=False).tolist()) for _ in range(13)]
    flips.append(flips[0] ^ flips[1] ^ flips[2] ^ flips[3] ^ flips[4])
    lines = [f"error({p * rng.uniform(0.2, 3)}) " + " ".join(f"D{d}" for d in sorted(f)) for f in flips]
    return stim.DetectorErrorModel("\n".join(lines) + " L0")


class Table(sinter.Decoder, sinter.CompiledDecoder):
    """The likeliest answers. If ``erratic``, a third of those that need three faults or more are wrong."""

    def __init__(self, dem, erratic):
        model = StrikeModel(dem).faults
        sets = np.arange(2**model.num_faults)[:, None] >> np.arange(model.num_faults) & 1
        chances = np.where(sets, model.priors, 1 - np.array(model.priors)).prod(axis=1)
        syndromes = sets @ model.check_matrix.T % 2 @ 2 ** np.arange(model.num_detectors)
        flips = (sets @ model.observable_matrix.T % 2)[:, 0]
        self.answers, fewest = np.zeros(2**16, np.uint8), np.zeros(2**16)
        order = np.argsort(chances)
        self.answers[syndromes[order]], fewest[syndromes[order]] = flips[order], sets.sum(axis=1)[order]
        self.answers ^= erratic & (fewest >= 3) & (np.random.default_rng(0).random(2**16) < 1 / 3)
        self.exact = chances[self.answers[syndromes] != flips].sum()

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        shots = bit_packed_detection_event_data
        return self.answers[shots @ 256 ** np.arange(shots.shape[1]), None]


@pytest.fixture(autouse=True)
def cheap_starts(monkeypatch):
    """Starting high costs few shots, and leaves more of the way to the levels."""
    monkeypatch.setattr(population, "_START_FAILURE", 0.02)


@pytest.mark.parametrize(("seed", "erratic"), [(1, False), (2, True)])
def test_it_finds_the_exact_rate_even_if_more_faults_can_mend_a_failure(seed, erratic):
    model = random_model(seed, 2e-3)
    decoder = Table(model, erratic)
    rate = simulate(model, decoder=decoder, max_errors=1, **OPTIONS)
    assert rate.rate_low < decoder.exact < rate.rate_high < 1.6 * rate.rate_low < 1e-3
    assert (rate.method, rate.collapsed) == ("splitting", False)


@pytest.mark.parametrize("q", [1e-7, 0.1])
def test_a_fault_that_fails_alone_counts_however_rare_it_is(q, monkeypatch):
    monkeypatch.setattr(splitting, "LEAST_POPULATIONS", 6)
    model = repetition_code(5, 2e-3) + stim.DetectorErrorModel(f"error({q}) L0")
    decoder = Table(model, False)
    rate = simulate(model, decoder=decoder, max_errors=1, **OPTIONS)
    assert rate.rate == pytest.approx(decoder.exact, rel=0.12)
    assert rate.rate_low < decoder.exact < rate.rate_high < 1.5 * rate.rate


@pytest.mark.slow
def test_the_intervals_cover_the_exact_rate(monkeypatch):
    monkeypatch.setattr(population, "_START_FAILURE", 0.02 * 16 / population.SIZE)
    monkeypatch.setattr(population, "_SWEEPS", 1)
    monkeypatch.setattr(splitting, "LEAST_POPULATIONS", 5)
    model = repetition_code(5, 0.05)
    decoder = Table(model, False)
    assert decoder.exact == pytest.approx(stats.binom.sf(2, 5, 0.05))
    options = OPTIONS | {"decoder": decoder, "max_errors": 1, "population_size": 16}
    rates = [simulate(model, **options | {"seed": seed}) for seed in range(20)]
    assert sum(rate.rate_low < decoder.exact < rate.rate_high for rate in rates) >= 17
    assert np.mean([rate.rate for rate in rates]) == pytest.approx(decoder.exact, rel=0.1)


def test_the_number_and_size_of_populations_can_be_chosen_and_older_rows_still_count(tmp_path):
    model, out = repetition_code(5, 0.02), tmp_path / "a.csv"
    options = OPTIONS | {"decoder": Table(model, False), "out": out}
    simulate(model, max_populations=3, population_size=16, **options)
    rate = simulate(model, max_populations=5, population_size=24, **options)
    sizes = [row.json_metadata["population"]["size"] for row in sinter.read_stats_from_csv_files(out)]
    assert sorted(sizes) == [16, 16, 16, 24, 24]
    out.write_text(out.read_text().replace('""size"":16,', ""))
    assert '""size"":16' not in out.read_text() and read_rates(out)[0].rate == rate.rate
    with pytest.raises(InputError, match="population_size = 1 is out of range"):
        simulate(model, population_size=1, **options)


@pytest.mark.parametrize("move", ["shifted", "redrawn"])
def test_a_move_keeps_each_faults_intensity(move):
    model, count = StrikeModel(random_model(3, 0.05)), 40_000
    moves = Moves(model, np.random.default_rng(1))
    before = sets = moves.with_more(padded([[]] * count), 2)
    for _ in range(3):
        sets = moves.shifted(sets, 0.7) if move == "shifted" else moves.redrawn(sets, 0.7, 2)
    expected = 2 * count * model.intensities
    assert np.abs((np.bincount(sets[sets >= 0]) - expected) / np.sqrt(expected)).max() < 4
    assert (moves.shots(sets)[0] != moves.shots(before)[0]).any(axis=1).mean() > 0.5


@pytest.mark.slow
def test_workers_and_interruptions_change_nothing_and_sinter_sees_no_rate(tmp_path, monkeypatch):
    monkeypatch.undo()  # The workers would not see it.
    out, options = tmp_path / "a.csv", OPTIONS | {"rounds": 1, "decoder": "matching", "max_shots": 1}
    whole = simulate("surface-3", 2e-3, **options | {"workers": 2})

    def interrupt(now):
        if "2 of 4 populations" in now.label:
            raise KeyboardInterrupt

    for name in ("_MAX_UNIT_S", "MIN_UNIT_S"):
        monkeypatch.setattr(scheduler, name, 0.01)
    with pytest.raises(Interrupted) as stop:
        simulate("surface-3", 2e-3, out=out, progress=interrupt, **options)
    assert 0 < stop.value.result.shots < whole.shots
    assert simulate("surface-3", 2e-3, out=out, **options) == whole
    assert read_rates(out, out) == [whole]

    theirs = sinter.read_stats_from_csv_files(out, out)
    assert [(row.errors, row.shots - row.discards) for row in theirs] == [(0, 0)] * 4
    out.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in theirs)]))
    assert read_rates(out) == [whole]
    out.write_text(out.read_text().replace('""failure"":', '""failure"":-'))
    with pytest.raises(InputError, match="failure is not a number"):
        read_rates(out)


def test_a_collapse_is_named_and_widens_the_interval_and_each_has_its_own_mark():
    def rate(families):
        estimates = (PopulationEstimate(1e-9 * (1 + i % 2), families, 30, 7) for i in range(16))
        stored = [StoredPopulation(1, i, 10, 1, 1, estimate) for i, estimate in enumerate(estimates)]
        return splitting_rate("relay", {"code": "c", "p": 0.001}, {"": stored})

    sound, collapsed = rate(20), rate(1)
    assert (sound.collapsed, sound.notes, collapsed.collapsed) == (False, (), True)
    assert collapsed.rate_high == pytest.approx(7 * sound.rate_high, abs=0)
    assert "collapsed" in collapsed.notes[0]
    study = RateStudy.from_rates([sound, replace(collapsed, p=0.0005)])
    assert list(study.curves[0].measured()) == [0.001]
    labels = [text.get_text() for text in study.figure().axes[0].get_legend().get_texts()]
    assert labels == ["c", "splitting", "splitting, collapsed"]


@pytest.mark.parametrize(("p", "method"), [(0.05, "direct"), (1e-3, "splitting")])
def test_auto_takes_the_cheaper_method(p, method):
    model = repetition_code(5, p)
    rate = simulate(model, decoder=Table(model, False), max_errors=50, **OPTIONS | {"method": "auto"})
    assert rate.method == method
    assert rate.rate_low < stats.binom.sf(2, 5, p) < rate.rate_high


@pytest.mark.slow
def test_auto_gives_no_end_until_each_point_has_its_method_and_keeps_splittings_note():
    models, reports = [repetition_code(5, p) for p in (0.05, 1e-3)], []
    options = OPTIONS | {"method": "auto", "decoders": [Table(models[1], False)], "max_errors": 50}
    sweep(models, progress=reports.append, **options)
    trial = [now for now in reports if "errors in" in now.label or "of 1 populations" in now.label]
    assert {now.total for now in trial} == {None} and "(1 of 2 rates done)" in trial[-1].label
    assert (reports[-1].done, reports[-1].total) == (2, 2)

    def interrupt(now):
        if "1 of 1 populations" in now.label:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        sweep(models[1:], progress=interrupt, **options)
    (rate,) = stop.value.result
    assert rate.method == "direct" and "an interval needs two populations" in rate.notes[0]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (Path(__file__).with_name("spectrum_else.stim"), "exclude one another"),
        (stim.DetectorErrorModel("error(0.5) D0 L0"), "chance of 0.5"),
        (stim.DetectorErrorModel("error(0.1) D0 L0"), "however strong"),
    ],
)
def test_what_it_cannot_treat_is_refused_and_auto_samples_it(source, cause):
    with pytest.raises(InputError, match=cause):
        simulate(source, decoder="matching", **OPTIONS)
    rate = simulate(source, decoder="matching", **OPTIONS | {"method": "auto"})
    assert rate.method == "direct"
    # Common failures are counted before splitting is even considered.
    assert rate.errors >= 100 or cause in rate.notes[0]


def test_noise_of_no_strength_is_refused_and_auto_samples_it():
    options = OPTIONS | {"rounds": 1, "decoder": "matching"}
    with pytest.raises(InputError, match="0 faults"):
        simulate("surface-3", 0, **options)
    rate = simulate("surface-3", 0, **options | {"method": "auto"})
    assert rate.method == "direct" and "0 faults" in rate.notes[0]
