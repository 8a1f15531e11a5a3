import pytest
from codes.oracles import SIZES, palindromes, steps
from hypothesis import example, given, settings
from hypothesis import strategies as st

from routing_codes.codes import BicycleCode, RoutingCode, SurfaceCode, Torus, parse_code, parse_vectors
from routing_codes.errors import InputError

V = [(1, 0), (0, 1), (0, 1), (2, 1), (2, 1), (2, 1), (1, 0)]
ROUTE = "20x10: (1,0) (0,1) (0,1) (2,1) (2,1) (2,1) (1,0)"
PIECES = [*"0123456789x:+-−/(),[]{}^ NESWvw=$\\", "bb", "surface-", "20x10:", "(1,0)", "(0,1)", "y", "²"]


@pytest.mark.parametrize(
    "text",
    [
        "100-8-10",
        "[[100,8,10]]",
        " [[100, 8, 10]]\n",
        "⟦100,8,10⟧",
        "100–8–10",
        "$[[100,8,10]]$",
        ROUTE,
        f"20 × 10: {V}",
        f"(20, 10): {tuple(V)}",
        f"20X10+0: {V} / {V[::-1]}",
        f"20x10+20: v = {V} / w = {V[::-1]}",
        "20x10: {(1,0),(0,1),(0,1),(2,1),(2,1),(2,1),(1,0)}",
        r"$20\times10$: $\{(1,0),\,(0,1),(0,1),(2,1),(2,1),(2,1),(1,0)\}$",
        "20x10: [[1,0],[0,1],[0,1],[2,1],[2,1],[2,1],[1,0]]",
        "\ufeff20x10:\u00a0E N² (2,1);(2,1);\t(+2, 1) e",
        "20x10: EN^{2} (2,1) (2,1) (2,1) E",
    ],
)
def test_spellings_of_one_code(text):
    assert parse_code(text) == RoutingCode(Torus(20, 10), V)


def test_signs_twists_and_directions():
    assert parse_vectors("(−2, 1) (0,–3) S W2") == [(-2, 1), (0, -3), (0, -1), (-1, 0), (-1, 0)]
    assert parse_code("18x8−6: NE3N").torus == parse_code("18x8+12: NE3N").torus == Torus(18, 8, 12)


def test_baselines():
    assert parse_code("Surface-4") == SurfaceCode(4)
    assert (
        parse_code("BB 12x6: x³ + y + y² / y^3+x+x^2") == parse_code("bb-144-12-12") == BicycleCode((12, 6))
    )


def test_a_w_of_its_own_is_kept():
    code = RoutingCode(Torus(18, 4), parse_vectors("NE3N"), parse_vectors("(0,5) E3 N"))
    assert parse_code(str(code)).w == code.w != code.v[::-1]


@given(SIZES, palindromes(steps(-3, 3)))
def test_a_code_reads_back_from_its_text(size, v):
    code = RoutingCode(Torus(*size), v)
    if code.k:
        assert parse_code(str(code)) == code
    else:
        with pytest.raises(InputError, match="k = 0"):
            parse_code(str(code))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100-8-11", "did you mean .*100-8-10"),
        ("surfac-7", "did you mean surface-7"),
        ("", "routing-codes list"),
        ("(1,0) (0,1)", "needs a torus"),
        ("20: NE3N", "malformed torus '20'"),
        ("20x10:", "v is empty"),
        ("20x10: (1,0) (0,1", r"malformed route at '\(0,1'"),
        ("20x10: (1.5,0)", "malformed route"),
        ("20x10: (1,0,1)", "malformed route"),
        ("20x10: N / N / N", "one '/'"),
        ("20x10: w = NE3N / v = NE3N", "malformed route"),
        ("20x10: N0", "limits 1 and 64"),
        ("20x10: N999999999999", "limits 1 and 64"),
        ("9" * 50 + "x10: N", "size limit"),
        ("20x10: " + "N" * 5000, "limit is 4,000"),
    ],
    ids=lambda text: text[:30],
)
def test_malformed_text(text, message):
    with pytest.raises(InputError, match=message):
        parse_code(text)


@st.composite
def mistyped(draw):
    text = draw(st.sampled_from([ROUTE, "18x8+12: NE3N / NE3N", "bb 6x6: x^3+y+y^2 / y^3+x+x^2"]))
    start = draw(st.integers(0, len(text)))
    return text[:start] + draw(st.sampled_from(["", *PIECES])) + text[start + draw(st.integers(0, 2)) :]


@settings(max_examples=400)
@given(
    st.text(st.characters(max_codepoint=0x33FF, codec=None))
    | st.lists(st.sampled_from(PIECES)).map("".join)
    | mistyped()
)
@example("surface-" + "㉑" * 3000)
@example("surface-" + "9" * 3000)
def test_any_text_gives_a_code_or_a_short_refusal(text):
    try:
        code = parse_code(text)
    except InputError as error:
        assert len(str(error)) < 300
        assert "\n" not in str(error)
    else:
        assert parse_code(str(code)) == code
