from routing_codes.cli import options
from routing_codes.cli.output import print_fields, print_json

_WIRING: dict[object, str] = {
    1: "straight couplers in one layer, with no crossing",
    2: "straight couplers in two layers, with no crossing in either",
    None: "straight couplers would run over sites, or need more than two layers",
}


def command(source: options.Code, device: options.Device = None, as_json: options.Json = False) -> None:
    """Check a route, and show its code's size, couplers and polynomials."""
    from routing_codes.codes import PlanarCode, RoutingCode
    from routing_codes.codes.planar.straight_wiring import straight_layers
    from routing_codes.devices import resolve_device
    from routing_codes.files import load_code, load_device, naming

    code = load_code(source)
    local, non_local = code.schedule.connectivity
    facts = {"route": str(code), "n": code.n, "k": code.k, "weight": code.weight, "depth": code.depth}
    components, qubits = code.css.components, len(code.schedule.sites)
    facts |= {"qubits": qubits, "components": components, "couplers": len(code.couplers)}
    if isinstance(code, PlanarCode):
        layers = straight_layers(code.sites, code.couplers)
        facts |= {
            "helpers": len(code.helpers),
            "bulk_k": code.bulk_k,
            "straight_layers": layers and 1 + max(layers),
        }
    chip = None
    if device is not None:
        described = load_device(device)
        with naming(device):
            chip = resolve_device(described, code)
    if as_json:
        facts |= chip.summary() if chip else {}
        print_json(facts | {"degree": code.degree, "long_vectors": code.long_vectors})
        return
    if components > 1:
        facts["components"] = f"{components} (separate codes side by side, with no check between them)"
    facts["degree"] = f"{code.degree} ({local} local + {non_local} non-local)"
    facts["long vectors"] = " ".join(f"({x},{y})" for x, y in code.long_vectors) or "none"
    if isinstance(code, RoutingCode):
        facts["P(x,y)"], facts["Q(x,y)"] = code.polynomials
        facts["Proposition 1"] = "holds: the checks commute, and the gate order is valid (both checked)"
        facts["Proposition 2"] = _applies(code.satisfies_proposition_2, "v = w, its own reverse")
        facts["Proposition 3"] = _applies(code.satisfies_proposition_3, "also non-negative, no wrapping")
    if isinstance(code, PlanarCode):
        checks = len(code.x_cells) + len(code.z_cells)
        facts["qubits"] = f"{qubits} ({code.n} data + {checks} checks + {facts.pop('helpers')} helpers)"
        bulk_k, count = facts.pop("bulk_k") or 0, facts.pop("straight_layers")
        if code.has_light_logicals:
            facts["k"] = f"{code.k} (only {bulk_k} gain distance from a larger patch)"
        facts["wiring"] = _WIRING[count]
    print_fields(facts | (chip.description() if chip else {}))


def _applies(holds: bool, condition: str) -> str:
    return f"applies ({condition})" if holds else f"does not apply (needs {condition})"
