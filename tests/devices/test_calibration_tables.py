"""Each column of a table is read or named, each row is accounted for, and a doubt is refused."""

import pytest

from routing_codes import Device, InputError

DEAD_SITE = Device(dead_sites=[(2, 5)])
DEAD_COUPLER = Device(dead_couplers=[((0, 0), (1, 0))])


def readout(rate):
    return Device(sites=[{"at": (0, 0), "measurement": rate}])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x0,y0,x1,y1,dead\n0,0,1,0,yes", DEAD_COUPLER),
        ("y_1,x_1,y_0,x_0,dead\n0,1,0,0,yes", DEAD_COUPLER),
        ("x1,y1,x2,y2,dead\n0,0,1,0,yes", DEAD_COUPLER),
        ("start x,start y,end x,end y,dead\n0,0,1,0,yes", DEAD_COUPLER),
        ("q0,q1,dead\n0_0,1_0,yes", DEAD_COUPLER),
        ("x,y,dx,dy,dead\n0,0,1,0,yes", DEAD_COUPLER),
        ("x,y,Δx,Δy,dead\n1,0,-1,0,yes", DEAD_COUPLER),
        ("x,y,partner,dead\n0,0,q1_0,yes", DEAD_COUPLER),
        ("pair;dead\n0,0--1,0;yes", Device(dead_couplers=[((0, 0), (-1, 0))])),
        ("x,y,available\n0,1,true\n2,5,false", DEAD_SITE),
        ("type,location,status,error\nqubit,q2_5,dead,", DEAD_SITE),
        ("type,location,status\ncoupler,q0_0-q1_0,dead\n\nx,y,dead\n3,3,no", DEAD_COUPLER),
        ("x,y,dead\n2,5,no", Device()),
        ("x,y,readout error (‰)\n0,0,0.4", readout(0.0004)),
        ("x,y,readout （‰）\n０,0,０．４", readout(0.0004)),
        ("x,y,readout per mille\n0,0,0.4", readout(0.0004)),
        ("x,y,readout [ppm]\n0,0,400", readout(0.0004)),
        ("x,y,readout\n0,0,0.4 ‰", readout(0.0004)),
        ("x,y,average readout fidelity in %\n0,0,99.3", readout(0.007)),
        (
            "x,y,x2,y2,CZ error\n0,0,1,0,0.004",
            Device(couplers=[{"between": ((0, 0), (1, 0)), "error": 0.004}]),
        ),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_clear_table_is_read_whole_and_needs_no_note(load_table, text, expected):
    assert load_table(text) == (expected, "")


def test_a_row_whose_cells_are_names_of_columns_is_no_header(load_table):
    text = (
        "type,location,status,error\ncoupler,q0_0-q1_0,ok,0.004\nqubit,q2_5,dead,\ncoupler,q16_2-q16_3,dead,"
    )
    assert load_table(text)[0] == Device(
        dead_sites=[(2, 5)],
        dead_couplers=[((16, 2), (16, 3))],
        couplers=[{"between": ((0, 0), (1, 0)), "error": 0.004}],
    )
    assert load_table("type,location,status\nqubit,q2,dead", sites="qubit,x,y\n2,2,5") == (DEAD_SITE, "")


def test_whatever_is_left_out_is_named(load_table):
    device, notes = load_table(
        "Cooldown 7\n"
        ",qubit,x,y,type,T1 (us),readout length (ns),# old error,wafer,dead,\n"
        "0,Q17,2,5,data,80,600,0.1,W3,yes,\n"
        "#1,Q18,2,6,data,80,600,0.1,W3,yes,\n"
        "# a remark\n"
        ",,,,,75,,,,,\n"
    )
    assert device == DEAD_SITE
    assert notes.splitlines() == [
        "columns with no name left out: number 1",
        "columns left out: 'T1 (us)', 'readout length (ns)', '# old error', 'wafer', 'qubit', 'type'",
        "lines left out, as titles, comments or notes: 1, 4, 6",
    ]


def test_a_table_of_blanks_says_that_it_is_a_perfect_chip(load_table):
    device, notes = load_table("x,y,readout,dead\n0,0,,\n0,1,n/a,")
    assert device == Device() and "read as a perfect chip" in notes


def test_the_manuals_table_keeps_its_hash_and_says_that_a_fidelity_is_not_converted(load_table):
    device, notes = load_table(
        "x,y,x2,y2,readout error (%),reset,idle,gate fidelity,T1 (µs),dead,long_coupler_factor\n"
        "0,0,,,1,0.002,0.0005,,81,,2\n2,5,,,,,,,,yes\n0,0,1,0,,,,0.996\n11,0,11,5,,,,,,yes\n"
    )
    assert device.digest == "83f2ca8e8c20b87d"
    assert "not converted to a Pauli rate, since its name lacks the word average: 'gate fidelity'" in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("coupler,dead\n3-4,yes", "--sites"),
        ("coupler,dead\n3_4,yes", "--sites"),
        ('pair,dead\n"(3,4)",yes', "--sites"),
        ('qubits,dead\n"[3, 4]",yes', "--sites"),
        ("location,dead\n3-4,yes", "--sites"),
        ("location,dead\nq3_q4,yes", "--sites"),
        ("type,location,dead\ncoupler,3_4,yes", "--sites"),
        ("qubit 1,qubit 2,dead\n3,4,yes", "--sites"),
        ("type,x,y,dead\ncoupler,3,4,yes", "is of a coupler, but names one site"),
        ("x,y,coupler,dead\n0,0,C7,yes", "names a coupler"),
        ("x,y,location,dead\n0,0,0_0-1_0,yes", "names a coupler"),
        ("qubit,pair,dead\n2_5,0_0-1_0,yes", "fills both"),
        ("x,y,x2,y2,dx,dy,dead\n0,0,1,0,0,1,yes", "more than two sites"),
        ("x,y,nx,ny,dead\n0,0,1,0,yes", "'nx' may make a row a coupler"),
        ("x,y,x',y',dead\n0,0,1,0,yes", "may make a row a coupler"),
        ("x,y,direction,dead\n0,0,east,yes", "'direction' may make a row a coupler"),
        ("x,y,other,dead\n0,0,1_0,yes", "name the column site2"),
        ("row,col,dead\n2,5,yes\n\nx,y,x2,y2,error\n0,0,1,0,0.004", "name the columns x and y"),
        (
            "i,j,dead\n2,5,yes\n\nx,y,x2,y2,error\n0,0,1,0,0.004",
            "line 1, 'i,j,dead', looks like part of a table",
        ),
        ("x,y,dead\n2,5,yes\n\nx;y;reset\n0;0;0.004", "looks like part of a table"),
        ("2,5,yes\nx,y,dead\n0,0,no", "looks like part of a table"),
        ("Avoid q2_5\nx,y,dead\n0,0,no", "looks like part of a table"),
        ("x,y,dead\n0,0,no\nx,y,reset", "line 3 is a header, but has no rows"),
        ("x,y,dead\n0,0,no\n#REF!,5,yes", "not a number"),
        ('x,y,dead,note\n0,0,no,"a\n1,0,yes,b"', "holds a row"),
        ("All rates in %\nx,y,readout\n0,0,0.4", "seems to give a unit"),
        ("x,y,readout\n,,%\n0,0,0.4", "names no site"),
        ("x,y,readout error (‱)\n0,0,0.4", "unknown column"),
        ("x,y,readout (1e-3),dead\n0,0,0.4,no", "unknown column"),
        ("x,y,P(0|1),dead\n0,0,0.04,no", "unknown column"),
        ("x,y,readout,T1\n0,0,0,01", "write 0.01"),
        ("x,y,readout,in use\n2,5,0.01,false", "name the column dead, working or status"),
        ("x,y,working\n0,0,✓\n2,5,", "'working' is blank"),
        ("x,y,dead,status\n2,5,yes,ok", "both dead and working"),
        ("x,y,dead\n2,5,yes\n2,5,no", "line 3: the site (2,5) is given as both dead and working"),
        ("pair,error\n0_0-1_0,0.1\n1_0-0_0,0.2", "given twice"),
    ],
    ids=lambda value: value[:40],
)
def test_a_doubt_is_refused_with_what_to_write(load_table, text, cause):
    with pytest.raises(InputError) as refusal:
        load_table(text)
    assert cause in str(refusal.value)


def test_a_command_prints_each_note_on_standard_error(cli, tmp_path):
    (tmp_path / "chip.csv").write_text("x,y,T1,dead\n2,5,80,yes\n")
    outcome = cli("info", "54-8-6", "--device", tmp_path / "chip.csv", "--json")
    assert outcome.json["device"] == DEAD_SITE.to_json()
    assert "note: " in outcome.err and "'T1'" in outcome.err
