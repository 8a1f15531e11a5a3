"""A real chip has more couplers than a code uses."""

import json
import pickle

import pytest

from routing_codes import Device, InputError, InputWarning, load_code, repair_code

CODE = "54-8-6"
SITES = "qubit,x,y\n0,0,0\n1,1,0\n2,2,2\n3,5,5\n"
TABLE = "Qubit,CZ error\n0,1:0.004;2:0.008\n1,0:0.004\n2,0:0.008;3:1\n3,2:1\n"
USED = Device(couplers=[{"between": [(0, 0), (1, 0)], "error": 0.005}])


def test_a_vendors_spare_couplers_are_left_out_by_name(load_table):
    device = pickle.loads(pickle.dumps(load_table(TABLE, sites=SITES)[0]))
    with pytest.warns(InputWarning) as caught:
        repair = repair_code(CODE, device)
    spare, unnamed = (str(warning.message) for warning in caught)
    assert spare.endswith("does not use them: (0,0)-(2,2), (2,2)-(5,5)")
    assert unnamed.endswith(f"and {len(load_code(CODE).schedule.couplers) - 1 - 12} more")
    assert (repair.device, repair.method) == (USED, "none")


def test_cirqs_spare_couplers_are_left_out_without_a_table_of_sites(load_table):
    name = "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"
    metrics = [
        {"name": name, "targets": ["0_0", q], "values": [{"doubleVal": 0.005}]} for q in ("1_0", "2_2")
    ]
    device, _ = load_table(json.dumps({"metrics": metrics}), name="chip.json")
    with pytest.warns(InputWarning):
        assert repair_code(CODE, device).device == USED


@pytest.mark.parametrize(
    ("content", "options", "refusal"),
    [
        (
            '{"dead_couplers": [[[0, 0], [2, 2]]]}',
            {"name": "chip.json"},
            r"the coupler \(0,0\)-\(2,2\), which",
        ),
        ("x,y,x2,y2,error\n0,0,2,2,0.01\n", {}, r"the coupler \(0,0\)-\(2,2\), which"),
        (TABLE, {"sites": SITES.replace("5,5", "50,5")}, r"the site \(50,5\)"),
    ],
    ids=["device file", "table of coordinates", "site outside the code"],
)
@pytest.mark.filterwarnings("ignore::routing_codes.InputWarning")
def test_other_parts_that_the_code_lacks_are_refused(load_table, content, options, refusal):
    with pytest.raises(InputError, match=refusal):
        repair_code(CODE, load_table(content, **options)[0])
