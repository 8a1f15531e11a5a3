from routing_codes.cli import options
from routing_codes.cli.output import print_fields, print_json, print_table
from routing_codes.cli.subjects import load_operation


def command(source: options.Code, logical: options.Logical = None, as_json: options.Json = False) -> None:
    """List a routing code's logical gates, with their actions and costs; or describe one operation."""
    from routing_codes.files import load_code
    from routing_codes.logical import logical_gates

    if logical is not None:
        facts = load_operation(source, logical).to_json()
        if as_json:
            print_json(facts)
        else:
            print_fields({key.replace("_", " "): value for key, value in facts.items() if key != "action"})
        return
    found = logical_gates(load_code(source))
    if as_json:
        print_json(found.to_json())
        return
    free = 1 + sum(gate.name.startswith("shift") and not gate.extra_layers for gate in found.gates)
    shifts = f"{found.shifts} with the identity; {free} need no extra layer"
    print_fields({"shifts": shifts, "group order": f"{found.group_order:,}, modulo Paulis"})
    print()
    print_table(
        ["gate", "rounds", "extra layers", "new couplers", "X0 becomes", "Z0 becomes"],
        (
            [g.name, g.rounds, g.extra_layers, g.new_couplers, g.action.x_output(0), g.action.z_output(0)]
            for g in found.gates
        ),
    )
    print("\n--json gives each whole tableau. --logical also takes CNOT, MZ, MX, MZZ and M:Z0*X3.")
