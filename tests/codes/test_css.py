import numpy as np
import pytest
from codes.oracles import dense, rank
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_matrix, csc_array

from routing_codes.codes import CssCode, parse_code
from routing_codes.errors import InputError


def assert_paired_logicals(code):
    hx, hz, lx, lz = map(dense, (code.hx, code.hz, code.lx, code.lz))
    assert code.k == code.n - rank(hx) - rank(hz)
    assert not (hz @ lx.T % 2).any()
    assert not (hx @ lz.T % 2).any()
    assert np.array_equal(lx @ lz.T % 2, np.eye(code.k))


@given(st.integers(1, 9), st.integers(0, 6), st.integers(0, 6), st.integers(0, 2**32))
def test_random_codes_have_paired_logicals(n, x_rows, z_rows, seed):
    rng = np.random.default_rng(seed)
    hx = rng.integers(2, size=(x_rows, n))
    vectors = np.arange(2**n)[:, None] >> np.arange(n) & 1
    hz = rng.choice(vectors[~(vectors @ hx.T % 2).any(axis=1)], z_rows)
    assert_paired_logicals(CssCode.from_matrices(hx, hz))


@pytest.mark.parametrize("name", ["54-8-6", "200-24-14", "dir-48-12-4", "bb-144-12-12", "surface-6"])
def test_named_codes_have_paired_logicals(name):
    assert_paired_logicals(parse_code(name))


@given(st.integers(0, 2**32))
def test_the_first_anticommuting_pair_is_named(seed):
    hx, hz = np.random.default_rng(seed).integers(2, size=(2, 6, 8))
    x, z = np.argwhere(hx @ hz.T % 2)[0]
    with pytest.raises(InputError, match=f"X check {x} and Z check {z} do not commute"):
        CssCode.from_matrices(hx, hz)


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, coo_matrix, csc_array, *(np.dtype(t).type for t in ("?", "f2", "f8", "u1"))]
)
def test_matrices_come_in_any_form(form):
    code = parse_code("surface-3").css
    assert CssCode.from_matrices(form(dense(code.hx)), form(dense(code.hz))) == code


@pytest.mark.parametrize(
    ("hx", "message"),
    [
        ([[1, 1, 1]], "mismatched shapes: hx has 3 columns but hz has 2"),
        ([[1, 1], [1]], "differ in length"),
        ([1, 1], "must be a matrix"),
        ([["1", "1"]], "must be a matrix of numbers"),
        ([[2, 0]], "only 0 and 1, but holds 2"),
        ([[np.nan, 0]], "holds nan"),
        (coo_matrix(([1, 1], ([0, 0], [1, 1]))), "holds 2"),
        (coo_matrix((10**12, 2)), "size limit"),
        (np.ones((1500, 1500), bool), "limit is 2,000,000"),
    ],
)
def test_bad_matrices(hx, message):
    with pytest.raises(InputError, match=message):
        CssCode.from_matrices(hx, [[1, 1]])


@pytest.mark.parametrize(
    ("n", "checks", "message"),
    [
        (0, [], "limit"),
        (25_001, [], "limit"),
        (2, [()] * 50_001, "limit"),
        (2, [(0, 2)], "outside 0 to 1"),
        (2, [(-1, 0)], "outside"),
        (2, [(1, 1)], "twice"),
    ],
)
def test_bad_supports(n, checks, message):
    with pytest.raises(InputError, match=message):
        CssCode(n, checks, ())
