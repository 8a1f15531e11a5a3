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


def test_the_rows_are_read_and_drawn(tmp_path):
    then = pinned("si1000")["counts"]
    assert counts(rate.to_json() for rate in read_rates(STORED / "si1000.csv")) == then
    curves = run("plot", STORED / "si1000.csv", "-o", tmp_path / "rates.svg")["curves"]
    assert len(curves) == len(CODES)
    assert counts(rate for curve in curves for rate in curve["rates"]) == then


def test_the_file_takes_a_new_run_and_keeps_its_counts(tmp_path):
    out = shutil.copy(STORED / "si1000.csv", tmp_path)
    run("simulate", *CODES, "-p", 0.003, *OPTIONS.split(), "-o", out)
    now = counts(rate.to_json() for rate in read_rates(out))
    assert all(row in now for row in pinned("si1000")["counts"])
