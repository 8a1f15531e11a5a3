import codecs
import gzip

import pytest

from routing_codes.errors import InputError
from routing_codes.files import fields, read_json, read_text

TEXT = "torus − größe\n\nend\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [("\ufeff", f"utf-{kind}") for kind in ("8", "16-le", "16-be", "32-le", "32-be")]
    + [("", f"utf-{kind}") for kind in ("8", "16-le", "16-be")],
)
def test_every_encoding_gives_the_same_text(tmp_path, mark, encoding, newline, pack):
    (path := tmp_path / "a").write_bytes(pack((mark + TEXT.replace("\n", newline)).encode(encoding)))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("one\r\ngröße".encode("cp1252"), "line 2 is not UTF-8 text .*save the file as UTF-8"),
        (codecs.BOM_UTF16_LE + b"a\0b", "UTF-16-LE text is truncated"),
        (b"binary\0\0", "not text"),
        (gzip.compress(b"a" * 99)[:-5], "gzip file is truncated"),
        (gzip.compress(b"a" * 99)[:-8] + bytes(8), "gzip file is damaged"),
        (gzip.compress(b"a")[:10] + b"\xff" * 20, "gzip file is damaged"),
        (b"a" * 1001, "is more than the limit"),
        (gzip.compress(b"a" * 1001), "decompresses to more than the limit"),
    ],
    ids=range(8),
)
def test_unreadable_text_names_the_file_and_the_cause(tmp_path, data, message):
    (path := tmp_path / "notes").write_bytes(data)
    with pytest.raises(InputError, match=f"notes: .*{message}"):
        read_text(path, limit_bytes=1000)


def test_a_file_may_fill_the_limit(tmp_path):
    (path := tmp_path / "a").write_bytes(gzip.compress(b"a" * 1000))
    assert read_text(path, limit_bytes=1000) == "a" * 1000


@pytest.mark.parametrize(("name", "cause"), [("absent", "No such file"), ("", "directory"), ("a\0", "null")])
def test_paths_that_are_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot read the file: .*{cause}"):
        read_text(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "empty"),
        ('{"a": {"b": 1, "b": 2}}', "'b' appears twice"),
        ('{"a": NaN}', "NaN is not a JSON number"),
        ('{"a": [1,\n2', "truncated or malformed at line 2"),
        ('{"a": [1,\n2,]}', "is malformed at line 2.*trailing comma"),
        ("// note\n{}", "no comments"),
        ('{"v": (1, 0)}', r"expecting value, at '\(1, 0"),
        ("[" * 33 + "]" * 33, "limit of 32 levels"),
        ("[" * 100_000, "limit of 32 levels"),
        ("9" * 5000, "too many digits"),
    ],
    ids=range(10),
)
def test_bad_json(tmp_path, text, message):
    (path := tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=f"a.json: .*{message}"):
        read_json(path)


def test_json_may_fill_the_depth(tmp_path):
    (path := tmp_path / "a.json").write_text(text := "[" * 32 + "]" * 32)
    assert str(read_json(path)) == text


def test_fields_come_back_as_the_caller_spells_them():
    assert fields({" x ": 1, "TWIST": 2}, required=["X"], optional=["twist", "w"], what="it") == {
        "X": 1,
        "twist": 2,
    }


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"tours": 1}, "the route has the unknown key 'tours'; did you mean torus"),
        ({"torus": 1, "colour": 2}, "use torus, twist"),
        ({"torus": 1, "Torus": 2}, "'torus' twice"),
        ({"twist": 1}, "lacks the key 'torus'"),
        ([1], "must be an object with the keys torus"),
    ],
)
def test_bad_fields(document, message):
    with pytest.raises(InputError, match=message):
        fields(document, required=["torus"], optional=["twist"], what="the route")
