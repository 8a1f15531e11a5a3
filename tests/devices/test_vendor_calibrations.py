"""IBM's and Google's layouts, with invented numbers."""

import gzip
import json
from itertools import product

import numpy as np
import pytest
import stim

from routing_codes import Device, InputError

SITES = "qubit,x,y\n0,0,0\n1,1,0\n2,2,0\n"
IBM_2020 = """Qubit,T1 (µs),T2 (µs),Frequency (GHz),Readout error,\
Single-qubit U2 error rate,CNOT error rate,Date
Q0,43,80,5.2,1.2e-2,3e-4,"cx0_1: 2.000e-3",Fri Feb 28 2020
Q1,57,44,5.0,2e-2,2e-4,"cx1_0: 2.000e-3, cx1_2: 1.000e+0",Fri Feb 28 2020
Q2,81,87,5.1,1e-2,4e-4,"cx2_1: 1.000e+0",Fri Feb 28 2020
"""
IBM_2024 = """Qubit,T1 (us),Readout assignment error ,Prob meas0 prep1 ,Prob meas1 prep0 ,ID error ,\
√x (sx) error ,CZ error ,Gate length (ns),Operational
0,210,0.012,0.016,0.008,0.0003,0.0003,0_1:0.002,0_1:68,Yes
1,190,0.02,0.03,0.01,0.0002,0.0002,1_0:0.002;1_2:1,1_0:68;1_2:68,Yes
2,150,0.01,0.01,0.01,0.0004,0.0004,2_1:1,2_1:68,Yes
"""
IBM_2026 = """"Qubit","T1 (us)","Readout assignment error","Prob meas0 prep1","Prob meas1 prep0",\
"Readout length (ns)","ID error","Single-qubit gate length (ns)","RX error","Z-axis rotation (rz) error",\
"√x (sx) error","Pauli-X error","XSLOW error","CZ error","Gate length (ns)","RZZ error","MEASURE error",\
"MEASURE_2 error","Operational"
0,210,0.012,0.016,0.008,2584,3e-4,36,3e-4,0,3e-4,3e-4,9e-4,"1:0.002","1:68","1:0.009",0.012,0.1,"Yes"
1,190,0.02,0.03,0.01,2584,2e-4,36,2e-4,0,2e-4,2e-4,9e-4,"2:1;0:0.002","2:68;0:68","0:0.009",0.02,0.1,"Yes"
2,150,0.01,0.01,0.01,2584,4e-4,36,4e-4,0,4e-4,4e-4,9e-4,"1:1","1:68","",0.01,0.1,"Yes"
"""
XEB = "two_qubit_parallel_cz_gate_xeb_{}_error_per_cycle"
METRICS = [
    ("single_qubit_idle_t1_micros", ["4_5"], 70.0),
    ("single_qubit_p00_error", ["4_5"], 0.004),
    ("single_qubit_p11_error", ["4_5"], 0.012),
    ("single_qubit_readout_separation_error", ["4_5"], 0.001),
    ("single_qubit_rb_pauli_error_per_gate", ["4_5"], 0.0006),
    ("single_qubit_rb_incoherent_error_per_gate", ["4_5"], 0.0001),
    ("single_qubit_rb_average_error_per_gate", ["4_6"], 0.0002),
    (XEB.format("pauli"), ["4_5", "4_6"], 0.003),
    (XEB.format("entangler_theta"), ["4_5", "4_6"], -0.02),
]


def cirq_json(metrics):
    entries = [{"name": name, "targets": at, "values": [{"doubleVal": value}]} for name, at, value in metrics]
    return json.dumps({"cirq_type": "Calibration", "metrics": {"metrics": entries, "timestampMs": "17"}})


def googles_chip(a, b):
    return Device(
        sites=[
            {"at": a, "measurement": 0.008, "one_qubit_gate": 0.0006},
            {"at": b, "one_qubit_gate": 0.0003},
        ],
        couplers=[{"between": (a, b), "error": 0.003}],
    )


@pytest.mark.parametrize(
    ("content", "has_idle"),
    [
        (IBM_2020, False),
        (IBM_2024, True),
        (IBM_2024.encode("cp1252", "replace"), True),
        (IBM_2024.replace("CZ", "ECR").replace("0_1:0.002", ""), True),
        (gzip.compress(IBM_2026.encode()), True),
    ],
    ids=["2020", "2024", "code page", "one direction", "2026"],
)
def test_ibms_tables_give_pauli_rates(load_table, content, has_idle):
    device, notes = load_table(content, sites=gzip.compress(SITES.encode()))
    assert device == Device(
        sites=[
            {"at": (x, 0), "measurement": readout, "one_qubit_gate": gate, "idle": gate if has_idle else None}
            for x, (readout, gate) in enumerate([(0.012, 0.00045), (0.02, 0.0003), (0.01, 0.0006)])
        ],
        couplers=[{"between": ((0, 0), (1, 0)), "error": 0.0025}],
        dead_couplers=[((1, 0), (2, 0))],
    )
    assert all(words in notes for words in ("× 3/2", "× 5/4", "'T1 (", "taken as dead", "(1,0)-(2,0)"))


def test_the_converted_channels_have_the_average_infidelity_of_the_table(load_table):
    """Depolarizing noise leaves every pure state with the same fidelity, so one state gives the average."""
    device, _ = load_table("qubits,1q RB error,average gate fidelity\n0_0,0.02,\n0_0-1_0,,0.98")
    for n, rate in ((1, device.sites[0].one_qubit_gate), (2, device.couplers[0].error)):
        paulis = [stim.PauliString(p).to_unitary_matrix(endian="little") for p in product(range(4), repeat=n)]
        kept = [abs(p[0, 0]) ** 2 for p in paulis[1:]]
        assert 1 - rate + rate * np.mean(kept) == pytest.approx(0.98, abs=1e-6)


def test_the_readout_errors_of_the_two_states_give_their_mean(load_table):
    device, notes = load_table(
        "x,y,T1 (us),Prob meas0 prep1,Prob meas1 prep0,Operational\n0,0,200,0.06,0.04,Yes"
    )
    assert device == Device(sites=[{"at": (0, 0), "measurement": 0.05}]) and "mean" in notes


def test_a_failed_qubit_is_dead_and_the_worse_direction_counts(load_table):
    text = "Qubit,√x (sx) error,CNOT error,Operational\n0,0,0_1:0.004,true\n1,1,1_0:0.008,true\n2,0,,false"
    device, notes = load_table(text, sites=SITES)
    assert device.dead_sites == ((1, 0), (2, 0)) and device.couplers[0].error == 0.01
    assert "the larger error" in notes


def test_qubits_in_only_one_of_the_two_files_are_named(load_table):
    device, notes = load_table(IBM_2024, sites="Qubit;X;Y;role\nQ0;5;5;data\nQ1;5;6;check\nQ9;0;0;data")
    assert [site.at for site in device.sites] == [(5, 5), (5, 6)] and not device.dead_couplers
    assert "lacks them: '2'" in notes and "model's rates: '9'" in notes and "'role'" in notes


@pytest.mark.parametrize(
    ("text", "sites"),
    [
        ("coupler,dead\n0-1,yes", SITES),
        ('qubits,dead\n"[1, 0]",yes', SITES),
        ("q0,q1,dead\n0,1,yes", SITES),
        ("qubit,x,y,CZ error\n0,0,0,1:1", SITES),
        ("pair,dead\nA1-B2,yes", "qubit,x,y\nA1,0,0\nB2,1,0"),
        ("pair,dead\nq4_5-q4_6,yes", 'qubit,x,y\n"(4, 5)",0,0\n4_6,1,0'),
        ("row,col,partner,dead\n4,5,4_6,yes", "qubit,x,y\n4_5,0,0\n4_6,1,0"),
    ],
)
def test_the_table_of_sites_serves_any_names(load_table, text, sites):
    assert load_table(text, sites=sites)[0] == Device(dead_couplers=[((0, 0), (1, 0))])


def test_cirqs_json_and_a_table_of_its_metrics_convert_only_average_errors(load_table):
    names = [name for name, _, _ in METRICS]
    rows = [["-".join(at), *(str(value) * (n == name) for n in names)] for name, at, value in METRICS]
    table = "\n".join(map(",".join, [["qubits", *names], *rows]))
    for name, content in (("chip.csv", table), ("chip.json.gz", gzip.compress(cirq_json(METRICS).encode()))):
        assert load_table(content, name=name)[0] == googles_chip((4, 5), (4, 6))
        device, notes = load_table(content, name=name, sites="qubit,x,y\nq4_5,1,1\nq4_6,0,2")
        assert device == googles_chip((1, 1), (0, 2))
        assert [name for name in names if name not in notes] == ["single_qubit_rb_pauli_error_per_gate"]
        assert notes.count("×") == 1 and "'single_qubit_rb_average_error_per_gate' × 3/2" in notes


def test_metrics_of_parallel_operation_and_pauli_errors_are_preferred(load_table):
    others = [
        ("parallel_p00_error", ["4_5"], 0.01),
        ("parallel_p11_error", ["4_5"], 0.03),
        (XEB.format("average"), ["4_5", "4_6"], 0.1),
        (XEB.format("pauli").replace("parallel_", ""), ["4_5", "4_6"], 0.2),
    ]
    device, notes = load_table(cirq_json(others + METRICS), name="chip.json")
    assert (device.sites[0].measurement, device.couplers[0].error) == (0.02, 0.003)
    assert all(name in notes for name, _, _ in others)


@pytest.mark.parametrize(
    ("text", "sites", "cause"),
    [
        (IBM_2024, None, "--sites"),
        (IBM_2024, "qubit,x,y\n7,0,0", "none of its qubits"),
        (IBM_2024, "qubit,x,y\n0_1,0,0", "not named like"),
        (IBM_2024, "qubit,x,y\n0,0,0\n1,0,0", "sites.csv: line 3: the qubits '0' and '1' are both at (0,0)"),
        (IBM_2024, "qubit,x,y\n0,0,0\nQ0,1,0", "at both"),
        (IBM_2024, "qubit,x,y\n0,0,0\n#DIV/0!,1,0", "sites.csv: line 3: '#div/0!' is not named like"),
        (IBM_2024, "qubit,x,y\n0,0,", "needs all of"),
        (IBM_2024, "qubit,x,y\n0,0,0.5", "whole numbers"),
        (IBM_2024, "x,y\n0,0", "one column each of qubit, x and y"),
        (IBM_2024.replace("0,210", ",210"), SITES, "names no site"),
        (IBM_2024.replace("0.012", "1.2"), SITES, "line 2: the measurement rate of the site (0,0) is 1.2"),
        (IBM_2026.replace('"1:0.002"', "01:00.0"), SITES, "spreadsheet"),
        (IBM_2026.replace('"1:0.002"', "0.000694"), SITES, "has no 'CZ error'"),
        ("qubit,x,y,reset\n0,5,5,0.1", SITES, "differ from the table of sites"),
        ("x,y,Prob meas0 prep1\n0,0,0.1", None, "give both"),
        ("x,y,reset\n0,0,0.1", SITES, "takes no table of sites"),
        ("{}", SITES, "takes no table of sites"),
        ('{"backend_name": "ibm_x", "qubits": []}', SITES, "give IBM's calibration table in CSV"),
        (b"PK\x03\x04\x14\x00\xff", SITES, "save the table as CSV"),
        ("qubit,readout fidelity\n0,98.8", SITES, "for percentages, end the column's name with"),
        ('{"cirq_type": "Circuit"}', None, "write a Calibration"),
        (cirq_json(METRICS[:1]), None, "no metric gives a rate"),
        (cirq_json([(XEB.format("pauli"), ["4_5"], 0.1)]), None, "metric 1: (4,5) is a site, which has no"),
        (cirq_json([("single_qubit_p00_error", [], 0.1)]), None, "one or two qubits"),
        (cirq_json([("single_qubit_p00_error", ["4_5"], "NaN")]), None, "must be one number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_calibration_or_table_of_sites_is_refused(load_table, text, sites, cause):
    with pytest.raises(InputError) as refusal:
        load_table(text, sites=sites, name="chip")
    assert cause in str(refusal.value)
