"""Circuits as users write them: every kind of target, loops that cut through steps, qubits used twice."""

import stim
from hypothesis import strategies as st

QUBITS = st.sampled_from([0, 1, 2, 5])
PAIRS = st.lists(QUBITS, min_size=2, max_size=2, unique=True)
TAGS = st.sampled_from(["", "", "", "", "[a b]", "[noiseless]"])


def lines(names, targets):
    return st.builds(
        lambda name, tag, groups: f"{name}{tag} {' '.join(groups)}",
        st.sampled_from(names.split()),
        TAGS,
        st.lists(targets, min_size=1, max_size=3),
    )


def pairs(form="{} {}"):
    return PAIRS.map(lambda pair: form.format(*pair))


NATIVE = st.one_of(
    st.just("TICK"),
    st.just("TICK"),
    lines("H S X SQRT_Y C_XYZ I R RX RY", QUBITS.map(str)),
    lines("M MX MY MR MRX MRY", QUBITS.map(str) | QUBITS.map("!{}".format)),
    lines("CXSWAP SWAPCX CZSWAP ISWAP ISWAP_DAG II", pairs()),
    lines("CX CY CZ", QUBITS.map("rec[-1] {}".format)),
    st.sampled_from(["MPAD 1", "DETECTOR(0.123456789) rec[-1]", "X_ERROR(0) 7", "TICK[end]"]),
)
ANY = st.one_of(
    NATIVE,
    NATIVE,
    lines("CX CZ", pairs() | QUBITS.map("sweep[3] {}".format)),
    lines("MXX MZZ", pairs("!{} {}")),
    lines("MPP SPP SPP_DAG", pairs("!X{}*Y{}") | QUBITS.map("X{}".format) | QUBITS.map("Z{}".format)),
)


def circuits(line):
    def loops(inner):
        body = st.lists(inner, min_size=1, max_size=5).map("\n".join)
        return st.builds("REPEAT{} {} {{\n{}\n}}".format, TAGS, st.integers(1, 4), body)

    parts = st.lists(line | loops(line) | loops(line | loops(line)), max_size=8)
    return parts.map(lambda parts: stim.Circuit("\n".join(["MPAD 0", "TICK", *parts])))
