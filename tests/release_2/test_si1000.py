"""Release 2's circuits under SI1000 were too kind. Their shots stay readable all the same."""

import shutil

from release_2.pins import STORED, pin, pinned, run

from routing_codes import read_rates

OPTIONS = "--noise si1000 --decoder relay --rounds 2 --max-shots 300 --seed 7 --workers 1"
CODES = "54-8-6", "bb-72-12-6"


def counts(rates):
    return sorted([rate["code"], rate["p"], rate["shots"], rate["errors"]] for rate in rates)


def record():
    rates = run("simulate", *CODES, "-p", "0.003,0.005", *OPTIONS.split(), "-o", "si1000.csv")
    pin("si1000", {"counts": counts(rates)})
    shutil.copy("si1000.csv", STORED)


def test_the_rows_are_read():
    then = pinned("si1000")["counts"]
    assert counts(rate.to_json() for rate in read_rates(STORED / "si1000.csv")) == then


def test_new_shots_join_neither_their_rates_nor_their_curves(tmp_path):
    out, then = shutil.copy(STORED / "si1000.csv", tmp_path), pinned("si1000")["counts"]
    new = counts(run("simulate", *CODES, "-p", 0.003, *OPTIONS.split(), "-o", out))
    curves = run("plot", out, "-o", tmp_path / "rates.svg")["curves"]
    apart = [[row for row in rows if row[0] == code] for rows in (then, new) for code in CODES]
    assert sorted(counts(curve["rates"]) for curve in curves) == sorted(apart)
