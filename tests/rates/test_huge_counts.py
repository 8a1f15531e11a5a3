"""Tables from an enumeration, which write exact chances as counts of 10²⁰ shots."""

from itertools import product
from pathlib import Path

import pytest

from routing_codes.rates.error_rate import binomial_interval


def test_plot_reads_them(cli, tmp_path):
    path = Path(__file__).with_name("huge_counts.csv")
    (curve,) = cli("plot", path, "-o", tmp_path / "a.svg", "--json").json["curves"]
    assert [rate["rate"] for rate in curve["rates"]] == pytest.approx([2.0e-7, 1.6e-6])


def test_plot_reads_the_enumeration_of_cultivation(cli, tmp_path, public_data):
    path = public_data / "cultivation_enumeration.csv.gz"
    curves = cli("plot", path, "-o", tmp_path / "a.svg", "--json").json["curves"]
    assert [len(curve["rates"]) for curve in curves] == [6] * 4
    for curve in curves:
        # These circuits discard on any detector, so their rates follow p^d and not p^(d/2).
        assert 2.8 < curve["fit"]["exponent"] < 5.2


def test_the_interval_is_normal_at_any_size():
    for shots, chance in product((1e12, 1e15, 1e18, 1e20, 1e24), (1e-7, 0.1, 0.3, 0.999)):
        low, high = binomial_interval(chance * shots, shots)
        assert low < chance < high
        assert high - low == pytest.approx(3.92 * (chance * (1 - chance) / shots) ** 0.5, rel=0.01, abs=0)


@pytest.mark.parametrize("errors", [999, 1000])
@pytest.mark.parametrize("shots", [10**9, 10**12])
def test_a_thousand_rare_failures_have_poissons_interval(errors, shots):
    from scipy.special import gammaincinv

    poisson = gammaincinv(errors, 0.025), gammaincinv(errors + 1, 0.975)
    assert [end * shots for end in binomial_interval(errors, shots)] == pytest.approx(poisson, rel=1e-4)
