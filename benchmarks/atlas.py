"""Measures the package's atlas under the default decoder, in as many sittings as it takes.

docs/data/atlas has the codes and all counts so far. `--minutes M` goes on from them, the most valuable
measurements first. `--ship` then replaces the package's atlas, once every code has two rates.
With neither, this prints what is known. Commit docs/data/atlas/samples.csv after each sitting.
"""

import argparse
import csv
import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from tables import header, row

from routing_codes import load_code, read_rates
from routing_codes.atlas.stored import PACKAGED, atlas_text
from routing_codes.atlas.survey import Survey
from routing_codes.defaults import BEST_P, DEFAULT_DECODER
from routing_codes.experiments import Memory
from routing_codes.files import write_text
from routing_codes.files.results_csv import ResultsFile, read_rows

FOLDER = Path(__file__).parents[1] / "docs" / "data" / "atlas"

# The shots at each p, for an effort of 1. Each takes one or two minutes on a code of 300 qubits.
SHOTS = {0.007: 2e3, 0.006: 6e3, 0.005: 2e4, 0.004: 7e4, 0.003: 2.5e5, 0.002: 1e6, 0.001: 6e6}


def plan(survey, headline, others, to_split):
    """Every code first gets two rates, and some shots at the p of `best`. The rest reaches lower p."""
    count(survey, headline, 1)
    count(survey, others, 1 / 4)
    for effort in (1, 4, 16):
        add_second_rates(survey, headline + others, effort)
    bound(survey, headline + others, 1 / 10)
    bound(survey, headline[:3], 4)
    count(survey, others, 1)
    bound(survey, headline[:5], 20)
    split(survey, to_split, 16)
    count(survey, headline + others, 4)
    bound(survey, headline, 20)
    split(survey, to_split, 32)


def count(survey, routes, effort):
    """Go down from p = 0.005 as far as failures can be counted."""

    def is_within_reach(entry, p, shots):
        has_ended = any(m.p > p and not m.errors for m in entry.measurements)
        return not has_ended and survey.is_within_reach(entry, p, shots)

    sample(survey, routes, 0.005, effort, lambda *_: True)
    for p in (0.004, 0.003, 0.001):
        sample(survey, routes, p, effort, is_within_reach)
    uncounted = [route for route in routes if not is_counted(survey.entries[route], 0.001)]
    sample(survey, uncounted, 0.002, effort, is_within_reach)
    add_second_rates(survey, routes, effort)


def add_second_rates(survey, routes, effort):
    for p in (0.004, 0.006, 0.007):
        sample(survey, routes, p, effort, lacks_a_rate)


def lacks_a_rate(entry, p, _):
    """A code that seldom fails at p = 0.005 gets its rates above that."""
    return len(trusted(entry).usable) < 2 and (p > 0.005 or is_counted(entry, 0.005))


def sample(survey, routes, p, effort, is_wanted):
    shots, errors = round(SHOTS[p] * effort), 100 if p == BEST_P else 40
    for entry in [survey.entries[route] for route in routes]:
        own = (m for m in entry.measurements if m.p == p and m.method == "direct")
        if not any(m.shots >= shots or m.errors >= errors for m in own) and is_wanted(entry, p, shots):
            survey.measure(p, [entry], max_shots=shots, max_errors=errors)


def bound(survey, routes, effort):
    """Sample at the p of `best`, even where that gives only an upper limit."""
    for route in routes:
        survey.measure(
            BEST_P, [survey.entries[route]], max_shots=round(SHOTS[BEST_P] * effort), max_errors=40
        )


def split(survey, routes, most):
    """At p = 0.001, add up to so many populations, while the rate is collapsed. Each takes minutes."""
    for route, populations in product(routes, range(8, most + 1, 2)):
        if not any(m.p == 0.001 for m in trusted(survey.entries[route]).usable):
            survey.measure(0.001, [survey.entries[route]], "splitting", max_populations=populations)


def is_counted(entry, p):
    return any(m.p == p and m.method == "direct" for m in entry.usable)


def recall(survey):
    """Ask for the fewest shots of each stored point. Those of an older circuit or decoder do not count."""
    stored = defaultdict(set)
    for rate in read_rates(survey.samples) if survey.samples.exists() else ():
        if not rate.collapsed:
            stored[rate.p, rate.method].add(rate.code)
    for (p, method), names in sorted(stored.items()):
        entries = [e for e in survey.entries.values() if str(Memory(load_code(e.route))) in names]
        survey.measure(p, entries, method, max_shots=2)


def combine(path):
    """Leave one row for each task, as `sinter combine` would."""
    tasks = defaultdict(list)
    for stored in read_rows(path):
        tasks[stored.strong_id].append(stored)
    (combined := path.with_suffix(".new")).unlink(missing_ok=True)
    with ResultsFile(combined) as file:
        for rows in tasks.values():
            sums = {key: sum(getattr(r, key) for r in rows) for key in ("shots", "errors", "seconds")}
            counts = Counter()
            for each in rows:
                counts.update(each.custom_counts)
            file.append(replace(rows[0], **sums, custom_counts=dict(counts)))
    combined.replace(path)


def trusted(entry):
    """A collapsed estimate is only a lower limit, so the atlas extrapolates in its place."""
    return replace(entry, measurements=tuple(m for m in entry.measurements if not m.collapsed))


def report(entries):
    def cell(entry, p):
        if not (m := next((m for m in entry.measurements if m.p == p), None)):
            return ""
        how = f"{m.errors} / {m.shots:,}" if m.method == "direct" else m.method + ", collapsed" * m.collapsed
        return f"{m.rate_low:.1e} to {m.rate_high:.1e} ({how})"

    ps = sorted({m.p for entry in entries for m in entry.measurements}, reverse=True)
    header("code", *(f"p = {p}" for p in ps))
    for entry in (entry for entry in entries if entry.measurements):
        row(entry.name, *(cell(entry, p) for p in ps))


def ship(survey):
    """The packaged placements are reused, and those of codes that leave the atlas are dropped."""
    survey.place(PACKAGED.parent, keep_others=False)
    atlas = survey.atlas()
    write_text(PACKAGED, atlas_text(replace(atlas, codes=tuple(map(trusted, atlas.codes)))))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=0)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--ship", action="store_true")
    parser.add_argument("--folder", type=Path, default=FOLDER)
    options = parser.parse_args(arguments)
    with (options.folder / "codes.csv").open(encoding="utf-8") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: not row["headline"])
    survey = Survey(options.folder / "samples.csv", workers=options.workers)
    survey.describe([load_code(row["code"]) for row in rows], DEFAULT_DECODER)
    recall(survey)
    if options.minutes:
        deadline, routes = time.monotonic() + 60 * options.minutes, list(survey.entries)
        headline = sum(bool(row["headline"]) for row in rows)

        def stop_in_time(_):
            if time.monotonic() > deadline:
                raise KeyboardInterrupt

        survey.progress, quiet = stop_in_time, survey.progress
        with suppress(KeyboardInterrupt):
            to_split = [route for route, row in zip(routes, rows, strict=True) if row["split"]]
            plan(survey, routes[:headline], routes[headline:], to_split)
            print("The plan is finished.")
        survey.progress = quiet
        if survey.samples.exists():
            combine(survey.samples)
    report(survey.entries.values())
    lacking = [entry.name for entry in survey.entries.values() if len(trusted(entry).usable) < 2]
    print(f"\n{len(lacking)} of {len(rows)} codes have fewer than two rates.")
    if options.ship and lacking:
        raise SystemExit(f"The package's atlas is unchanged, since these lack rates: {'; '.join(lacking)}")
    if options.ship:
        ship(survey)


if __name__ == "__main__":
    main()
