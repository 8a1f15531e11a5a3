"""The check matrices that release 2 exported still open as the same code."""

import pytest
from release_2.pins import STORED

from routing_codes import export_code, load, load_code

ROUTE = "2x6: E N2 E"
FILES = {"npz": "checks.npz", "mtx": "checks.mtx", "challenge": "checks.json"}


def record():
    for kind, name in FILES.items():
        authors = ["A. Author"] if kind == "challenge" else ()
        export_code(load_code(ROUTE), STORED / name, format=kind, authors=authors, workers=1)


@pytest.mark.parametrize("name", FILES.values())
def test_exported_checks_open(name):
    stored, code = load(STORED / name), load_code(ROUTE)
    assert (stored.hx.toarray().tolist(), stored.hz.toarray().tolist()) == (
        code.hx.toarray().tolist(),
        code.hz.toarray().tolist(),
    )
