import pytest
from runs import units

from routing_codes.errors import InputError
from routing_codes.runs import Journal

JOB = {"weight": 7, "vectors": [(1, 0)]}
RECORDS = [{"unit": n, "found": ["é"] * n} for n in range(3)]


@pytest.fixture
def path(tmp_path):
    with Journal(tmp_path / "run.jsonl", JOB) as journal:
        for record in RECORDS:
            journal.append(record)
    return tmp_path / "run.jsonl"


def test_a_journal_cut_at_any_byte_resumes_to_the_same_file(path):
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        with Journal(path, JOB) as journal:
            assert len(journal.records) == max(whole[: size + 1].count(b"\n") - 1, 0)
            for record in RECORDS[len(journal.records) :]:
                journal.append(record)
        assert path.read_bytes() == whole


def test_an_editors_marks_are_ignored(path):
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b" \r\n\r\n"))
    with Journal(path, JOB) as journal:
        assert journal.records == RECORDS


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace('"weight":7', '"weight":9') + '{"torn', "its weight is 9, not 7"),
        (lambda text: text.replace('"version":1', '"version":2'), "version 2"),
        (lambda text: text.replace('{"unit":1', '{"unit:1'), "line 3 is damaged"),
        (lambda text: "my thesis", "not a journal"),
    ],
)
def test_other_files_are_refused_and_untouched(path, change, cause):
    text = change(path.read_text())
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        Journal(path, JOB)
    assert path.read_text() == text


@pytest.mark.parametrize("as_on_windows", [False, True])
def test_a_second_run_is_refused_until_the_first_ends(path, monkeypatch, as_on_windows):
    monkeypatch.setattr("routing_codes.files.append_only._LOCKS_BAR_READERS", as_on_windows)
    with Journal(path, JOB), pytest.raises(InputError, match="in use by another run"):
        Journal(path, JOB)
    with Journal(path, JOB) as journal:
        assert journal.records == RECORDS
    assert len(list(path.parent.iterdir())) == 1 + as_on_windows


def test_a_write_that_runs_out_of_space_leaves_whole_records(path):
    whole = path.read_bytes()
    script = f"""
import resource
from routing_codes.runs import Journal
resource.setrlimit(resource.RLIMIT_FSIZE, ({len(whole) + 5},) * 2)
with Journal({str(path)!r}, {JOB}) as journal:
    journal.append({{"unit": 3}})
"""
    with units.python("-c", script) as child:
        assert f"File too large: {str(path)!r}" in child.communicate()[1]
    assert path.read_bytes() == whole
