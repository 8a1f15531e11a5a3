import gzip
import io
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import mmwrite

from routing_codes.codes import CssCode, parse_code
from routing_codes.errors import InputError
from routing_codes.files import load

CODE = parse_code("surface-3").css
HX, HZ = CODE.hx.toarray(), CODE.hz.toarray()
HEADER = "%%MatrixMarket matrix coordinate integer general\n"


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def market(matrix, **options):
    mmwrite(content := io.BytesIO(), matrix.astype(int), **options)
    return content.getvalue().decode()


def save_pair(x_name="hx.mtx", z_name="hz.mtx", encode=str.encode):
    Path(x_name).write_bytes(encode(market(CODE.hx)))
    Path(z_name).write_bytes(encode(market(CODE.hz)))


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("dtype", [bool, np.uint8, ">i8", float])
def test_npz_of_any_number_type(save, dtype):
    save("a.npz", Hx=HX.astype(dtype), H_Z=np.asfortranarray(HZ.astype(dtype)), notes={"never": "opened"})
    assert load("a.npz") == CODE


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_a_pickle_is_never_run():
    np.savez("a.npz", hx=np.array(Trap()), hz=HZ)
    Path("b.npz").write_bytes(pickle.dumps(Trap()))
    for name, message in (("a.npz", "hx is a pickled Python object"), ("b.npz", "no .npz archive")):
        with pytest.raises(InputError, match=message):
            load(name)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"arr_0": HX, "arr_1": HZ}, "named hx and one named hz, but holds 'arr_0, arr_1'"),
        ({"hx": HX, "HX": HX, "hz": HZ}, "needs one array named hx"),
        ({"hx": HX, "hz": HZ[:, :-1]}, "mismatched shapes"),
        ({"hx": HX, "hz": np.eye(9)}, "do not commute"),
        ({"hx": 2 * HX, "hz": HZ}, "only 0 and 1"),
        ({"hx": HX.ravel(), "hz": HZ}, "must be a matrix"),
    ],
)
def test_bad_arrays(arrays, message):
    np.savez("a.npz", **arrays)
    with pytest.raises(InputError, match=f"a.npz: .*{message}"):
        load("a.npz")


@pytest.mark.parametrize(
    ("shape", "method", "message"),
    [
        ((10**6, 10**6), zipfile.ZIP_DEFLATED, "the limit is 320 MiB"),
        ((10, 10), zipfile.ZIP_DEFLATED, "truncated"),
        ((10, 10), zipfile.ZIP_BZIP2, "method that NumPy does not write"),
    ],
)
def test_an_array_is_judged_by_its_header(shape, method, message):
    with zipfile.ZipFile("a.npz", "w", method) as archive, archive.open("hx.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": shape})
    with pytest.raises(InputError, match=message):
        load("a.npz")


def test_a_damaged_archive_is_refused_or_read_right():
    np.savez_compressed("a.npz", hx=HX, hz=HZ)
    whole = Path("a.npz").read_bytes()
    for i in range(2, len(whole), 3):
        Path("a.npz").write_bytes(whole[:i])
        with pytest.raises(InputError, match="truncated"):
            load("a.npz")
        Path("a.npz").write_bytes(whole[:i] + bytes([whole[i] ^ 0x81]) + whole[i + 1 :])
        try:
            assert load("a.npz") == CODE
        except InputError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize(
    ("x_name", "z_name", "sources"),
    [
        ("hx.mtx", "hz.mtx", ["hx.mtx", "hz.mtx", ".", "hx.mtx,hz.mtx", "hx.mtx, hz.mtx"]),
        ("box_hx.mtx", "box_hz.mtx", ["box", "box.mtx", "box_hz.mtx"]),
        ("p_hx.mmx", "p_hz.mmx", ["p", "p.mmx", "p_hx.mmx", "p_hz.mmx", "p_hx.mmx,p_hz.mmx"]),
        ("hx.mmx.gz", "hz.mmx.gz", ["."]),
        ("hx.txt", "hz.txt", ["hx.txt", "hz.txt", "hx.txt,hz.txt"]),
        ("first", "second.mtx", ["first,second.mtx"]),
        ("QX9.MTX", "QZ9.MTX", ["QX9.MTX", "QZ9.MTX"]),
        ("[[9,1,3]]a.mtx.gz", "b.mtx", ["[[9,1,3]]a.mtx.gz,b.mtx"]),
    ],
)
def test_ways_to_name_a_pair(x_name, z_name, sources):
    save_pair(x_name, z_name)
    assert [load(source) for source in sources] == [CODE] * len(sources)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("hx.mmx,absent.mmx", r"^absent.mmx: .*No such file"),
        ("a.npz,a.npz", "only MatrixMarket files come in pairs"),
        ("hx.mmx", "needs two matrices"),
        ("empty.mtx", "the folder holds no pair"),
    ],
)
def test_only_an_absent_file_is_called_absent(source, cause):
    save_pair("hx.mmx", "a.npz")
    Path("empty.mtx").mkdir()
    with pytest.raises(InputError, match=cause):
        load(source)


def test_a_partner_is_never_guessed():
    save_pair("xx.mtx", "other.mtx")
    with pytest.raises(InputError, match=r"no file beside .* name both"):
        load("xx.mtx")
    save_pair("xz.mtx", "zx.mtx")
    with pytest.raises(InputError, match="more than one"):
        load("xx.mtx")


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.upper().encode("utf-8-sig")),
        lambda text: ("\n" + text.replace(" ", " \t").replace("\n", " \n\n % note\n")).encode(),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace(" 1\n", " +1\n").encode(),
        lambda text: re.sub(r"(\d+)", r"\1.0", text).encode(),
        lambda text: re.sub(r"(\d+)", lambda number: f"{int(number[1]):+.18e}", text).encode(),
        lambda text: text.replace("general\n", "general\n% Field: GF(2)\n").encode(),
    ],
)
def test_a_saved_pair_reads_like_the_clean_one(encode):
    save_pair(encode=encode)
    assert load("hx.mtx") == CODE


@pytest.mark.parametrize("matrix", [HX, CODE.hx], ids=["array", "coordinate"])
@pytest.mark.parametrize("field", ["integer", "real"])
def test_every_layout_that_scipy_writes(matrix, field):
    Path("hx.mtx").write_text(market(matrix, field=field))
    Path("hz.mtx").write_text(market(CODE.hz, field="pattern"))
    assert load("hx.mtx") == CODE


def test_symmetric_and_empty_matrices():
    Path("hx.mtx").write_text(market(np.ones((2, 2)), symmetry="symmetric"))
    Path("hz.mtx").write_text(HEADER + "0 2 0\n")
    assert load("hx.mtx") == CssCode(2, [(0, 1), (0, 1)], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "first line"),
        ("1 9 1\n1 1 1", "first line"),
        (HEADER.replace("integer", "complex") + "1 9 1\n1 1 1 0", "complex"),
        (HEADER + "% Field: GF(3)\n1 9 0", r"over GF\(3\)"),
        (HEADER + "%field: GF(2^2) PrimitiveP(x): x^2+x+1\n1 9 0", r"over GF\(2\^2\)"),
        (HEADER + "1 9 1\n1 1.5 1", "line 3"),
        (HEADER, "truncated"),
        (HEADER + "1 9 2\n1 1 1", "truncated: it has 1 of its 2 entries"),
        (HEADER + "1 9 2\n1 1 1\n1 2", "line 4, '1 2', is truncated"),
        (HEADER + "1 9 1\n1 1 1\n1 2 1", "line 4 is past"),
        (HEADER + "1 9 1\n1 1 1,5", "line 3"),
        (HEADER + "1 9 1\n1 1 1.5", "holds 1.5"),
        (HEADER + "1 9 2\n1 1 1\n1 1 1", "holds 2"),
        (HEADER + "1 9 1\n0 1 1", "out of bounds"),
        (HEADER + "1 9 1\n1 " + "9" * 30 + " 1", "malformed"),
        (HEADER + "1 8 0", "mismatched shapes"),
        (HEADER + "1 9 1\n1 1 1", "do not commute"),
        (HEADER + "1 9 99999999999", "limit"),
        (HEADER + "99999999999 9 0", "limit"),
        (HEADER.replace("coordinate", "array") + "999999 999999", "limit"),
    ],
    ids=range(20),
)
def test_bad_matrix_market(text, message):
    save_pair()
    Path("hx.mtx").write_text(text)
    with pytest.raises(InputError, match=f"hx.mtx.*{message}"):
        load("hz.mtx")


@settings(max_examples=50)
@given(st.data())
def test_a_mistyped_matrix_never_crashes(data):
    save_pair()
    text = Path("hx.mtx").read_text()
    start = data.draw(st.integers(0, len(text)))
    typed = data.draw(st.text("0129 -.e%\n", max_size=3))
    Path("hx.mtx").write_text(text[:start] + typed + text[start + data.draw(st.integers(0, 3)) :])
    try:
        assert load("hx.mtx").z_checks == CODE.z_checks
    except InputError as error:
        assert "hx.mtx" in str(error)
