"""Fits, thresholds and overheads, on counts drawn from laws whose answers are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from routing_codes import InputWarning
from routing_codes.files.results_csv import ResultsFile, Row
from routing_codes.pictures.error_curves import draw_error_curves
from routing_codes.rates import read_rates, sweep
from routing_codes.rates.error_rate import error_rate
from routing_codes.report import RateStudy
from routing_codes.sampling.counts import Counts
from routing_codes.studies import error_curves, overheads, thresholds
from routing_codes.studies.curves import fit_rates

PS = (0.001, 0.002, 0.004, 0.006, 0.008, 0.01)


def law(d, threshold=0.007):
    return lambda p: 0.002 * (p / threshold) ** (d / 2)


def rates(code, rate_at, *, decoder="relay", ps=PS, shots=10**12, rng=None, k=1, **metadata):
    found = []
    for p in ps:
        flip = 1 - (1 - k * rate_at(p)) ** (1 / k)
        failure = 1 - ((1 + (1 - 2 * flip) ** 10) / 2) ** k
        errors = rng.binomial(shots, failure) if rng else round(shots * failure)
        described = {"code": code, "p": p, "rounds": 10, "k": k} | metadata
        found.append(error_rate(decoder, described, {"": Counts(shots, errors)}))
    return found


def surfaces(decoder="relay", threshold=0.007, distances=range(3, 14), **options):
    return [
        rate
        for d in distances
        for rate in rates(
            f"surface-{d}",
            law(d, threshold),
            decoder=decoder,
            family="surface",
            d=d,
            qubits=2 * d * d - 1,
            **options,
        )
    ]


def test_the_fit_recovers_the_papers_form():
    def truth(p):
        return p**4.5 * math.exp(14 + 300 * p - 9000 * p * p)

    fit = fit_rates(rates("a", truth), circuit_distance=9)
    assert (fit.exponent, fit.c0, fit.c1, fit.c2) == pytest.approx((4.5, 14, 300, -9000), rel=1e-3)
    assert fit.rate(1e-4) == pytest.approx(truth(1e-4), rel=1e-3)
    assert fit_rates(rates("a", law(7)), circuit_distance=None).exponent == pytest.approx(3.5, rel=1e-3)
    (steeper,) = error_curves(rates("a", law(12), ps=np.geomspace(5e-4, 8e-3, 8), shots=10**18, d=3))
    assert steeper.fit.exponent == pytest.approx(6, rel=1e-3)
    assert fit_rates(rates("a", law(7), ps=[0.003]), circuit_distance=7) is None


def test_the_intervals_of_fit_and_threshold_cover_the_truth():
    rng, fits, crossings = np.random.default_rng(1), 0, 0
    for _ in range(40):
        curves = error_curves(surfaces(distances=(5, 9), shots=20_000, rng=rng))
        low, high = curves[1].fit.interval(1e-3)
        fits += low < law(9)(1e-3) < high
        (crossing,) = thresholds(curves)
        crossings += crossing.p_low < 0.007 < crossing.p_high
        assert crossing.p_high - crossing.p_low < 0.0015
    assert min(fits, crossings) >= 35


def test_curves_that_do_not_cross_have_no_threshold():
    assert thresholds(error_curves(surfaces(ps=PS[:4]))) == []


def test_the_overhead_is_given_for_one_decoder_and_for_the_best():
    code = rates("mine", law(9.3), family="routing", k=8, qubits=200, d=9)
    better = surfaces("matching", threshold=0.007 * 7 ** (2.3 / 7))
    same, best = overheads(error_curves(code + surfaces() + better))
    assert (same.comparison, same.surface_distance, same.ratio) == ("same decoder", 9, 161 / 25)
    assert (best.comparison, best.surface_decoder, best.ratio) == ("best decoders", "matching", 97 / 25)
    assert same.measured and same.bound is None


def test_an_overhead_beyond_the_data_says_so():
    code = rates("mine", law(9), ps=PS[1:], family="routing", k=8, qubits=200, d=9)
    same, _ = overheads(error_curves(code + surfaces(distances=(3, 5))))
    assert (same.bound, same.measured, same.extrapolated) == ("at least", False, True)
    assert same.ratio_low == same.ratio_high
    assert overheads(error_curves(code + surfaces(noise="si1000"))) == []


def test_zero_failures_and_extrapolation_look_different_from_data():
    (curve,) = error_curves(rates("a", law(9), shots=100_000, d=9))
    axes = Figure().add_subplot()
    draw_error_curves(axes, [curve])
    marks = {line.get_gid(): line for line in axes.lines}
    assert marks["upper-limits"].get_xydata().tolist() == [[0.001, pytest.approx(3.69e-6, rel=0.01)]]
    assert marks["extrapolation"].get_linestyle() == ":"
    assert marks["extrapolation"].get_xdata()[[0, -1]] == pytest.approx([0.001, 0.002])


@pytest.mark.parametrize(
    ("errors", "d"), [((2, 3), 13), ((5, 3000), 13), ((2, 3), None), ((10**4, 10**5), 25)]
)
def test_a_fit_is_not_taken_far_past_its_data(cli, tmp_path, errors, d):
    facts = {"code": "a", "rounds": 10, "k": 8, "qubits": 200, "d": d}
    with ResultsFile(path := tmp_path / "a.csv") as results:
        for i, r in enumerate(surfaces(distances=(3, 5))):
            results.append(Row(r.shots, r.errors, 1, r.decoder, f"{i:x}", r.metadata))
        for p, count in zip((0.003, 0.004), errors, strict=True):
            results.append(Row(10**6, count, 1, "relay", f"{p}", facts | {"p": p}))
    study = RateStudy.from_rates(read_rates(path))
    axes = Figure().add_subplot()
    draw_error_curves(axes, study.curves[:1], down_to_p=1e-4)
    drawn = min(min(line.get_ydata()) for line in axes.lines)
    assert drawn > study.curves[0].rates[0].rate / (10 if sum(errors) == 5 else 1000)
    assert study.overheads == ()
    if d == 25:
        assert "supports its fit only down to p = 0.0015" in cli("plot", path, "-o", tmp_path / "a.svg").err


VARIANTS = {
    "si1000": {},
    "si1000 (cz)": {"gates": "cz"},
    "si1000 (revision 2)": {"noise_revision": 2},
    "si1000 (cz, revision 2)": {"gates": "cz", "noise_revision": 2},
}


def test_native_gates_and_revisions_of_the_noise_stay_apart(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("routing_codes.files.picture_file.save_figure", lambda *_: None)
    crossings = dict(zip(VARIANTS, (0.007, 0.005, 0.009, 0.003), strict=True))
    with ResultsFile(path := tmp_path / "a.csv") as results:
        for name, keys in VARIANTS.items():
            ours = {"noise": "si1000", "routing_codes": 1} | keys
            code = rates("mine", law(5, crossings[name]), family="bicycle", steps=8, k=8, qubits=200, **ours)
            for i, r in enumerate(surfaces(threshold=crossings[name], distances=(3, 5), **ours) + code):
                results.append(Row(r.shots, r.errors, 1, r.decoder, f"{name}{i}", r.metadata))
    study = RateStudy.from_rates(read_rates(path))
    assert [len(curve.rates) for curve in study.curves] == [len(PS)] * 12
    assert {t.noise: t.p for t in study.thresholds} == pytest.approx(crossings, rel=1e-3)
    assert sorted((o.noise, o.surface_noise) for o in study.overheads) == sorted(
        [(v, v) for v in VARIANTS] * 2
    )
    assert all(o.rate == pytest.approx(o.surface_rate, rel=1e-3) for o in study.overheads)
    axes = Figure().add_subplot()
    draw_error_curves(axes, study.curves, crossings=study.thresholds)
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert len(set(labels)) == len(labels) > 16
    for table in cli("plot", path, "-o", tmp_path / "a.svg").out.split("\n\n"):
        assert all(name in table for name in VARIANTS)


@pytest.mark.parametrize("keys", [{"gates": "cz"}, {"noise_revision": 2}, {"decoder_settings": {"legs": 2}}])
def test_codes_that_ran_differently_have_no_common_threshold_or_curve(keys):
    small, large = surfaces(distances=[3]), surfaces(distances=[5], **keys)
    assert thresholds(error_curves(small + large)) == []
    halves = error_curves(small[:3] + surfaces(distances=[3], **keys)[3:])
    assert len({(curve.decoder, curve.noise) for curve in halves}) == 2


def test_each_family_may_have_its_native_gate_but_an_uncompiled_circuit_meets_no_compiled_one():
    code = rates("mine", law(5), family="routing", k=8, qubits=200, noise="si1000", gates="iswap")
    plain, native = (surfaces(distances=(3, 5), noise="si1000", **keys) for keys in ({}, {"gates": "cz"}))
    assert overheads(error_curves(code + plain)) == []
    found = overheads(error_curves(code + plain + native))
    assert [(o.noise, o.surface_noise) for o in found] == [("si1000 (iswap)", "si1000 (cz)")] * 2
    assert {curve.noise for curve in error_curves(code + native)} == {"si1000"}
    key = RateStudy.from_rates(code + native).figure().axes[0].get_legend()
    assert {"mine, si1000 (iswap)", "surface-3, si1000 (cz)"} < {text.get_text() for text in key.get_texts()}


def test_an_extrapolated_rate_has_no_error_bar():
    first, *others = rates("a", law(9), shots=10**8, d=9)
    axes = RateStudy.from_rates([replace(first, method="spectrum", fit_fraction=1), *others]).figure().axes[0]
    bars = [segment for bars in axes.collections for segment in bars.get_segments()]
    assert sorted(low[0] for low, high in bars if low[1] != high[1]) == list(PS[1:])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shots", [10, 10**6])
def test_a_single_p_draws_without_a_warning(shots):
    axes = RateStudy.from_rates(rates("a", law(3, 0.1), ps=[0.01], shots=shots)).figure().axes[0]
    assert axes.get_xlim()[0] < 0.01 < axes.get_xlim()[1]
    assert axes.get_ylim()[0] < axes.get_ylim()[1]


@pytest.mark.filterwarnings("error")
def test_codes_of_equal_cost_draw_without_a_warning(tmp_path):
    found = sweep(
        ["surface-3"], [0.01, 0.02], decoders=["relay", "matching"], max_shots=200, seed=1, workers=1
    )
    figure = RateStudy.from_rates(found).figure()
    figure.savefig(tmp_path / "costs.png")
    low, high = figure.axes[1].get_ylim()
    assert low < 17 < high


def test_files_of_one_name_share_a_curve_only_if_they_hold_one_circuit(tmp_path):
    def files(folder, d, factor=1):
        (tmp_path / folder).mkdir()
        for p in (0.05, 0.1):
            flips = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(d - 2)), f"D{d - 2}"]
            path = tmp_path / folder / f"memory_p{p}.dem"
            path.write_text("".join(f"error({factor * p}) {targets}\n" for targets in flips))
            yield path

    def curves(*paths):
        sweep(paths, decoders=["matching"], max_shots=100, workers=1, out=tmp_path / "a.csv")
        return {curve.code: len(curve.rates) for curve in error_curves(read_rates(tmp_path / "a.csv"))}

    (small, other_small), (large, other_large) = files("d3", 3), files("d5", 5)
    assert curves(small, other_large) == {"memory.dem (2 detectors)": 1, "memory.dem (4 detectors)": 1}
    assert curves(large, other_small) == {"memory.dem (2 detectors)": 2, "memory.dem (4 detectors)": 2}
    assert sorted(curves(*files("d3, noisier", 3, 3)).values()) == [1, 1, 1, 1, 2]


def test_an_odd_value_in_a_foreign_file_only_names_its_curve(cli, tmp_path):
    odd = {"r": "3d"}, {"k": 0}, {"qubits": [1]}, {"d": "five"}, {"p": {"gate": 0.1}}, {"r": 2.5}
    with ResultsFile(tmp_path / "a.csv") as results:
        for i, metadata in enumerate([{"r": "2", "p": "0.02"}, *odd]):
            results.append(Row(100, 18, 1, "theirs", f"{i}", {"p": 0.01} | metadata))
    found = {rate.code: rate for rate in read_rates(tmp_path / "a.csv")}
    assert (found["unnamed"].p, found["unnamed"].rate) == pytest.approx((0.02, 0.1))
    assert found["rounds=3d"].rate == found["k=0"].rate == pytest.approx(0.18)
    outcome = cli("plot", tmp_path / "a.csv", "-o", tmp_path / "a.svg", "--json")
    assert len(outcome.json["curves"]) == 6
    assert 'rounds is "3d"' in outcome.err


@pytest.mark.slow
def test_plot_draws_and_prints_a_whole_study(cli, tmp_path):
    path, name = tmp_path / "results.csv", r"_a $\bad{$ <b>"
    with ResultsFile(path) as results:
        for i, r in enumerate(surfaces(distances=(3, 5, 7)) + rates(name, law(5.2), k=8, qubits=100)):
            results.append(Row(r.shots, r.errors, 1, r.decoder, f"{i:x}", r.metadata))
    document = cli("plot", path, "-o", tmp_path / "a.svg", "--json").json
    assert document["thresholds"][0]["p"] == pytest.approx(0.007, rel=1e-4)
    assert [saving["ratio"] for saving in document["overheads"]] == [49 / 12.5] * 2
    assert "<svg" in (tmp_path / "a.svg").read_text()
    key = RateStudy.from_rates(read_rates(path)).figure().axes[0].get_legend()
    assert name.replace("$", r"\$") in [text.get_text() for text in key.get_texts()]
    text = cli("plot", path, "-o", tmp_path / "a.png").out
    assert all(words in text for words in ("0.700%", "same decoder", "best decoders"))


@pytest.mark.parametrize(
    ("metadata", "picture", "cause"),
    [
        ({"p": 0.01}, "a.bmp", "end its name with .png"),
        ({"d": 3}, "a.png", "nothing to plot"),
        ({"p": "high"}, "a.png", 'p is "high"'),
        ({"routing_codes": 1, "p": 0.01, "k": 0}, "a.png", "k is 0"),
        ({"routing_codes": 3}, "a.png", "format version 3"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, tmp_path, metadata, picture, cause):
    with ResultsFile(tmp_path / "a.csv") as results:
        results.append(Row(10, 1, 1, "relay", "a", metadata))
    status, _, err = cli("plot", tmp_path / "a.csv", "-o", tmp_path / picture)
    assert status == 2
    assert cause in err


def test_results_without_a_p_are_named_as_left_out():
    no_p = error_rate("relay", {"code": "mine.stim"}, {"": Counts(1000, 10)})
    with pytest.warns(InputWarning, match="no positive p are left out.*: mine.stim$"):
        study = RateStudy.from_rates(iter([*rates("a", law(3)), no_p]))
    assert [curve.code for curve in study.curves] == ["a"]


def test_rates_without_rounds_are_not_called_rates_per_round():
    per_shot = [error_rate("relay", {"code": "mine", "p": p}, {"": Counts(1000, 10)}) for p in PS[:2]]
    alone, mixed = Figure().subplots(2)
    draw_error_curves(alone, error_curves(per_shot))
    draw_error_curves(mixed, error_curves(per_shot + rates("a", law(3))))
    assert alone.get_ylabel().endswith("per observable and shot")
    assert mixed.get_ylabel().endswith("per qubit and round")
    assert {"a", "mine, per shot"} <= {text.get_text() for text in mixed.get_legend().get_texts()}
