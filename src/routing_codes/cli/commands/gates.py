from typing import Any

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.output import print_json, print_result, print_text
from routing_codes.cli.subjects import load_procedure


def command(source: options.CodeText, logical: options.Logical = None, as_json: options.Json = False) -> None:
    """List a routing code's logical gates, with their actions and costs; or describe one operation."""
    if logical is not None:
        operation: Any = load_procedure(source, logical=logical)
        facts = operation.to_json()
        if as_json:
            print_json(facts)
        else:
            print_text({key.replace("_", " "): value for key, value in facts.items() if key != "action"})
        return
    print_result(rc.logical_gates(source), as_json)
    if not as_json:
        print("\n--json gives each whole tableau. --logical also takes CNOT, MZ, MX, MZZ and M:Z0*X3.")
