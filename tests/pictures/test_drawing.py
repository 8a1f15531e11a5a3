import io
from ast import literal_eval

import numpy as np
import pytest
from PIL import Image

from routing_codes.codes import RoutingCode, Torus, parse_code
from routing_codes.errors import InputError
from routing_codes.pictures.code import draw_code

NAMES = ["100-8-10", "48-10-6", "dir-72-4-6", "bb-72-12-6", "surface-4", "planar (1,0)x4 (0,1)x4: N2ESEN2"]


def part(figure, label):
    (collection,) = (c for c in figure.axes[0].collections if c.get_label() == label)
    return collection


def site_of(code, point):
    point = tuple(round(coordinate) for coordinate in point)
    return code.torus.index(point) if code.torus else code.schedule.sites.index(point)


def sites(code, figure, label):
    return sorted(site_of(code, point) for point in part(figure, label).get_offsets())


def joined(code, figure, *labels):
    curves = [curve for label in labels for curve in part(figure, label).get_segments()]
    return {tuple(sorted((site_of(code, curve[0]), site_of(code, curve[-1])))) for curve in curves}


@pytest.mark.parametrize("name", NAMES)
def test_every_site_and_coupler_is_drawn(name):
    code = parse_code(name)
    figure = draw_code(code)
    assert sites(code, figure, "data") == sorted(code.schedule.data_sites)
    for basis in "xz":
        expected = sorted(q.site for q in code.schedule.check_qubits if q.basis == basis and code.support(q))
        assert sites(code, figure, basis) == expected
        assert joined(code, figure, f"{basis} walk") <= set(code.couplers)
    if code.helpers:
        assert sites(code, figure, "helper") == sorted(helper.site for helper in code.helpers)
    assert joined(code, figure, "local", "non-local") == set(code.couplers)


@pytest.mark.parametrize("name", NAMES)
def test_after_the_last_layer_each_walk_has_read_a_check(name):
    code = parse_code(name)
    figure, first = draw_code(code, layer=code.depth), code.schedule.rounds[0]
    assert sites(code, figure, "data") == sorted(first.data_sites)
    assert joined(code, figure, "active") == {tuple(sorted(gate[1:3])) for gate in first.layers[-1]}
    for basis in "xz":
        supports = [sorted(first.data_sites[qubit] for qubit in check) for check in code.css.checks(basis)]
        assert sites(code, figure, f"{basis} reads") in supports


def test_a_walk_grows_by_a_step_a_layer_on_a_page_of_one_size():
    code = parse_code("100-8-10")
    figures = [draw_code(code, layer=layer) for layer in (0, 2, 5)]
    assert len({tuple(figure.get_size_inches()) for figure in figures}) == 1
    assert not figures[0].axes[0].texts
    for label, route in (("x walk", code.v), ("z walk", code.w)):
        assert [tuple(c[-1] - c[0]) for c in part(figures[2], label).get_segments()] == list(route[:5])


def test_a_twisted_torus_is_drawn_compactly():
    code = RoutingCode(Torus(90, 2, twist=20), [(0, 1), (1, 0), (1, 0), (1, 0), (0, 1)])
    width, height = np.ptp(part(draw_code(code), "data").get_offsets(), axis=0)
    assert 2 / 3 < width / height < 3 / 2


@pytest.mark.parametrize(
    "name", ["found-124-10-12", "48-10-6", "12x2+8: (0,1) (5,0) (5,0) (5,0) (5,0) (0,1)"]
)
def test_each_site_stands_at_its_coordinates_or_its_row_says_them(name):
    code = parse_code(name)
    figure = draw_code(code)
    labels = {tuple(text.xy): text.get_text() for text in figure.axes[0].texts if "," in text.get_text()}
    read = []
    for x, y in part(figure, "data").get_offsets():
        if row := sorted(place for place in labels if place[1] == y):
            assert row[0][0] <= x <= row[-1][0]
            (site,) = {
                ((literal_eval(labels[end])[0] + x - end[0]) % code.torus.width, literal_eval(labels[end])[1])
                for end in row
            }
            assert site == code.schedule.sites[site_of(code, (x, y))]
            x, y = site
        read.append((x, y))
    assert sorted(read) == sorted(code.schedule.sites[site] for site in code.schedule.data_sites)


@pytest.mark.parametrize("layer", [-1, 5, 1.5])
def test_a_layer_out_of_range_is_refused(layer):
    with pytest.raises(InputError, match="from 0 to 4"):
        draw_code(parse_code("surface-3"), layer=layer)


def test_a_code_shows_itself_in_a_notebook():
    image = Image.open(io.BytesIO(parse_code("surface-3")._repr_png_()))
    assert len(image.getcolors(1 << 24)) > 100


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_the_command_writes_the_same_bytes_in_the_suffixs_format(cli, tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        assert cli("draw", "surface-2", "-o", path, "--json").json["path"] == str(path)
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_an_unknown_suffix_is_refused_and_the_file_kept(cli, tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    outcome = cli("draw", "surface-3", "-o", path)
    assert (outcome.status, path.read_text()) == (2, "mine")
    assert ".png, .svg, .pdf" in outcome.err
