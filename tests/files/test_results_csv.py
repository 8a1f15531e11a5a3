import csv
import gzip
import io

import pytest
import sinter

from routing_codes.errors import InputError
from routing_codes.files.results_csv import ResultsFile, Row, read_rows
from routing_codes.rates import read_rates

METADATA = {"routing_codes": 1, "code": '=é "x", y', "p": 0.001}
ROWS = [
    Row(shots, 3, 0.25, "relay", "ab12", METADATA, {f"seed {shots} shots 0-{shots}": 1})
    for shots in (10, 12345)
]
EXTRA = Row(7, 1, 1.5, "relay", "ab12", METADATA, {"seed 0 shots 0-7": 1})


@pytest.fixture
def path(tmp_path):
    with ResultsFile(tmp_path / "results.csv") as results:
        for row in ROWS:
            results.append(row)
    return tmp_path / "results.csv"


def resaved(text, change=lambda row: row, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(map(change, csv.reader(io.StringIO(text))))
    return out.getvalue()


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-32 unmarked": lambda text: text.encode("utf-32-le"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.strip().encode(),
    "case": lambda text: (
        text.replace("shots,errors", "Shots,ERRORS").replace("relay,ab", "Relay,AB").encode()
    ),
    "spaces": lambda text: resaved(text, lambda row: [f" {cell} " for cell in row]).encode(),
    "no-break spaces": lambda text: text.replace(" shots ", "\xa0shots\xa0").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n,,,,,,,\n")).encode(),
    "title": lambda text: ("sep=,\nMy results\n" + text).encode(),
    "semicolons": lambda text: resaved(text, delimiter=";").replace("0.250", "0,25").encode(),
    "unicode text": lambda text: resaved(text, delimiter="\t").encode("utf-16"),
    "all quoted": lambda text: resaved(text, quoting=csv.QUOTE_ALL).encode(),
    "columns moved": lambda text: resaved(text, lambda row: ["note", *reversed(row)]).encode(),
    "number formats": lambda text: text.replace("\n12345,3,", '\n"12,345",3.00,').encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_file_reads_the_same_and_takes_more_rows(path, form):
    content = FORMS[form](path.read_text())
    assert content != path.read_bytes()
    path.write_bytes(content)
    assert read_rows(path) == ROWS
    with ResultsFile(path) as results:
        assert results.rows == ROWS
        results.append(EXTRA)
    assert read_rows(path) == [*ROWS, EXTRA]
    assert path.read_bytes().startswith(content)


def test_a_file_cut_at_any_byte_resumes_to_the_same_file(path):
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        kept = ROWS[: max(whole[: size + 1].count(b"\n") - 1, 0)]
        if size >= whole.index(b"\n"):
            assert read_rows(path) == kept
        with ResultsFile(path) as results:
            assert results.rows == kept
            for row in ROWS[len(kept) :]:
                results.append(row)
        assert path.read_bytes() == whole


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("\n12345,", "\n1.23E+04,"), "line 3: shots is '1.23E"),
        (lambda text: text.replace("\n12345,", "\n12.345,"), "line 3: shots is '12.345'"),
        (lambda text: text.replace("\n10,3,", "\n10,30,"), "line 2: 30 errors"),
        (lambda text: text.replace("\n10,", "\n10,3,0\n10,"), "line 2: the row has 3 cells"),
        (lambda text: text.replace("0.001", "x"), "json_metadata is not JSON"),
        (lambda text: "name,age\nAda,36", "not sinter's CSV"),
    ],
)
def test_a_damaged_file_is_refused_and_untouched(path, change, cause):
    text = change(path.read_text())
    path.write_text(text)
    for reader in (read_rows, ResultsFile):
        with pytest.raises(InputError, match=cause):
            reader(path)
    assert path.read_text() == text


def test_a_gzipped_file_is_read_but_not_added_to(path):
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert read_rows(path) == ROWS
    with pytest.raises(InputError, match="gzipped"):
        ResultsFile(path)


def test_sinters_own_rows_are_read(tmp_path):
    def line(name, errors, **metadata):
        counts = {"shots": 1100, "errors": errors, "discards": 100, "seconds": 1.0}
        return sinter.TaskStats(strong_id=name, decoder="pymatching", json_metadata=metadata, **counts)

    lines = [
        line("a", 10, d=3, r=2, p=0.01, b="X"),
        line("a", 30, d=3, r=2, p=0.01, b="X"),
        line("b", 40, d=3, r=2, p=0.01, b="Z"),
        line("c", 1, d=5, p=0.01),
        line("d", 2, d=5, p=0.01),
    ]
    path = tmp_path / "theirs.csv"
    path.write_text("\n".join([sinter.CSV_HEADER, *(stats.to_csv_line() for stats in lines)]))
    both, *unmerged = read_rates(path)
    assert (both.code, both.p, both.shots, both.errors) == ("d=3", 0.01, 3000, 80)
    assert both.rate == pytest.approx((1 - (1 - 2 * (0.02 + 0.04) / 2) ** 0.5) / 2)
    assert [rate.rate for rate in unmerged] == pytest.approx([0.001, 0.002])


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        *(("seconds", cell) for cell in ("", "nan", "inf", "n/a", "#DIV/0!", "-1", "1e999")),
        *(("custom_counts", cell) for cell in ("null", "[]", "none", '"{""time"":0.5}"')),
        ("discards", ""),
        ("json_metadata", ""),
    ],
)
def test_a_cell_that_no_rate_needs_never_refuses_a_foreign_row(tmp_path, column, cell):
    cells = {"shots": 9, "errors": 2, "discards": 0, "seconds": 0, "decoder": "x", "strong_id": "a"}
    cells |= {"json_metadata": "null", "custom_counts": "", column: cell}
    (tmp_path / "a.csv").write_text(f"{','.join(cells)}\n{','.join(map(str, cells.values()))}\n")
    assert read_rows(tmp_path / "a.csv") == [Row(9, 2, 0, "x", "a", None)]


def test_our_own_record_of_shots_is_never_dropped(path):
    path.write_text(path.read_text().replace('0-10"":1', '0-10"":0.5'))
    with pytest.raises(InputError, match="line 2: custom_counts"):
        read_rows(path)
