import json
import signal
from functools import partial

import pytest

from routing_codes import InputError, Interrupted
from routing_codes.runs import Resumable, drive


def square(number):
    return {"number": number, "square": number**2}


class Squares(Resumable):
    def __init__(self, count):
        self.header, self.count, self.squares, self.asked = {"kind": "squares"}, count, {}, []

    def apply(self, record):
        self.squares[record["number"]] = int(record["square"])

    def work(self, run):
        self.asked = [number for number in range(self.count) if number not in self.squares]
        run.perform("squaring", [partial(square, number) for number in self.asked], len(self.asked))

    def result(self, *, interrupted):
        return sum(self.squares.values()), interrupted


def test_a_stopped_job_gives_its_result_so_far_and_resumes(tmp_path):
    def stop(now):
        if now.done == 3:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stopped:
        drive(Squares(5), journal=tmp_path / "journal", workers=1, progress=stop)
    assert stopped.value.result == (0 + 1 + 4, True)
    job = Squares(5)
    assert drive(job, journal=tmp_path / "journal", workers=1) == (30, False) and job.asked == [3, 4]


def test_ctrl_c_never_parts_a_stored_record_from_the_result(tmp_path):
    class Pressed(Squares):
        def apply(self, record):
            if record["number"] == 2:
                signal.raise_signal(signal.SIGINT)
            super().apply(record)

    with pytest.raises(Interrupted) as stopped:
        drive(Pressed(5), journal=tmp_path / "journal", workers=1)
    _, *records = map(json.loads, (tmp_path / "journal").read_text().splitlines())
    assert stopped.value.result[0] == sum(record["square"] for record in records) == 5


def test_without_time_the_result_is_the_journals(tmp_path):
    drive(Squares(3), journal=tmp_path / "journal", workers=1)
    assert drive(Squares(9), journal=tmp_path / "journal", timeout_s=0, workers=1) == (5, False)
    with pytest.raises(InputError, match="0 seconds or more"):
        drive(Squares(9), timeout_s=float("nan"))


@pytest.mark.parametrize(
    "line", ['{"number": 7}', '{"number": 7, "square": "a"}', '{"number": [], "square": 1}']
)
def test_a_damaged_record_is_named_and_deleting_it_resumes(tmp_path, line):
    journal = tmp_path / "journal"
    drive(Squares(2), journal=journal, workers=1)
    whole = journal.read_text()
    journal.write_text(f"{whole}{line}\n")
    with pytest.raises(InputError, match="damaged record, number 3 after the header"):
        drive(Squares(3), journal=journal, workers=1)
    journal.write_text(whole)
    assert drive(Squares(3), journal=journal, workers=1) == (5, False)
