"""A route as a JSON or TOML document."""

from collections.abc import Sequence

from routing_codes.codes import RoutingCode, Torus, parse_vectors
from routing_codes.errors import InputError
from routing_codes.files.documents import fields, items, whole_number, whole_numbers


def route_from_document(document: object) -> RoutingCode:
    """
    >>> print(route_from_document({"torus": [18, 4], "v": "NE3N"}))
    18x4: (0,1) (1,0) (1,0) (1,0) (0,1)
    """
    route = fields(document, required=("torus", "v"), optional=("twist", "w"), what="the route")
    size = whole_numbers(route["torus"], "torus")
    if len(size) != 2:
        raise InputError("torus must be two numbers, as in [20, 10]; a twist has the key 'twist'")
    twist = 0 if route.get("twist") is None else whole_number(route["twist"], "twist")
    w = None if route.get("w") is None else _steps(route["w"], "w")
    code = RoutingCode(Torus(size[0], size[1], twist), _steps(route["v"], "v"), w)
    code.css.require_logical_qubits()
    return code


def _steps(value: object, name: str) -> Sequence[Sequence[int]]:
    if isinstance(value, str):
        return parse_vectors(value)
    return [whole_numbers(step, f"step {t} of {name}") for t, step in enumerate(items(value, name), 1)]
