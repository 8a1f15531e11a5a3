from collections import Counter
from itertools import combinations, pairwise

import pytest
import sinter
import stim
from hypothesis import given
from hypothesis import strategies as st

from routing_codes.decoding import resolve_decoder
from routing_codes.errors import InputError
from routing_codes.files.results_csv import ResultsFile, Row, read_rows
from routing_codes.rates import read_rates, simulate
from routing_codes.sampling.collector import Results, TaskShots
from routing_codes.sampling.counts import Counts, StoredShots, range_label
from routing_codes.sampling.identity import TaskIdentity
from routing_codes.sampling.task import Task

COIN = stim.DetectorErrorModel("error(0.3) L0")
RANGES = st.lists(
    st.tuples(st.integers(0, 12), st.integers(1, 6)).map(lambda r: (r[0], sum(r))), min_size=1, max_size=6
)


def row(*ranges):
    """The row that `sinter combine` makes of these ranges."""
    label = sum((Counter(range_label("7 v2", *ends)) for ends in ranges), Counter())
    return Row(sum(b - a for a, b in ranges), 0, 1, "relay", "a", {"routing_codes": 1, "code": "c"}, label)


def shots_in(ranges):
    return sorted(shot for ends in ranges for shot in range(*ends))


@given(RANGES)
def test_overlapping_rows_give_the_most_shots_that_repeat_none(ranges):
    choices = (shots_in(c) for size in range(len(ranges) + 1) for c in combinations(ranges, size))
    most = max(len(shots) for shots in choices if len(set(shots)) == len(shots))
    stored = StoredShots(map(row, ranges))
    assert (stored.counts.shots, stored.left_out) == (most, len(set(shots_in(ranges))) - most)


@given(RANGES)
def test_a_combined_row_is_read_only_if_it_is_one_whole_range(ranges):
    shots = shots_in(ranges)
    if shots == list(range(shots[0], shots[-1] + 1)):
        assert StoredShots([row(*ranges)]).taken["7 v2"].ranges == [(shots[0], shots[-1] + 1)]
    else:
        with pytest.raises(InputError, match="two runs with the seed 7"):
            StoredShots([row(*ranges)])


def test_shots_that_are_left_out_are_reported(tmp_path):
    with ResultsFile(tmp_path / "a.csv") as results:
        results.append(row((0, 100)))
        results.append(row((60, 200)))
    (rate,) = read_rates(tmp_path / "a.csv")
    assert rate.shots == 140 and rate.notes[0].startswith("60 shots are left out")


def test_sinter_reads_its_own_sum_of_a_long_run(tmp_path):
    path = tmp_path / "a.csv"
    with ResultsFile(path) as results:
        for ends in pairwise(range(0, 4001 * 10**9, 10**9)):
            results.append(row(ends))
    (total,) = sinter.read_stats_from_csv_files(path)
    path.write_text(f"{sinter.CSV_HEADER}\n{total.to_csv_line()}\n")
    assert len(sinter.read_stats_from_csv_files(path)[0].custom_counts) == 3
    assert StoredShots(read_rows(path)).taken["7 v2"].ranges == [(0, 4 * 10**12)]


def test_ranges_that_finish_early_wait_for_those_before_them():
    shots = TaskShots(Task.of(COIN, resolve_decoder("relay"), TaskIdentity("test")), Results(None, 1))
    shots.wanted = 30
    first, second = shots.issue(10, 1), shots.issue(10, 1)
    shots.record(second, Counts(10, 1), 1)
    shots.record(first, Counts(4, 2), 1)
    assert (shots.counts, shots.wanted) == (Counts(4, 2), 16)
    rest = shots.issue(10, 1)
    assert (rest.start, rest.stop) == (4, 10)
    shots.record(rest, Counts(6, 0), 1)
    assert shots.counts == Counts(20, 3)


def test_rows_of_an_older_stream_are_extended_with_shots_of_the_new_one(tmp_path):
    out, options = tmp_path / "a.csv", {"seed": 7, "workers": 1}
    fresh = simulate(COIN, max_shots=500, out=out, **options)
    task = read_rows(out)[0]
    out.unlink()
    with ResultsFile(out) as results:
        results.append(Row(900, 1, 1, task.decoder, task.strong_id, task.metadata, {"seed 7 shots 0-900": 1}))
    both = simulate(COIN, max_shots=1400, out=out, **options)
    assert (both.shots, both.errors) == (1400, 1 + fresh.errors)
    assert read_rates(out, out) == [both]
