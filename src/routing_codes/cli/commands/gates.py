from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

import routing_codes as rc
from routing_codes.cli import options
from routing_codes.cli.calls import call
from routing_codes.cli.output import note, print_json, print_result, print_text
from routing_codes.cli.subjects import load_procedure
from routing_codes.errors import InputError, Interrupted


def command(
    context: typer.Context,
    source: options.CodeText,
    logical: options.Logical = None,
    unit: Annotated[
        bool, options.unit("Describe it. One is designed if the code has none, or if --seed is given.")
    ] = False,
    distance: Annotated[int | None, options.distance("The unit is proven up to it.")] = None,
    recheck: Annotated[
        bool, typer.Option("--recheck", help="Prove the unit's stored distances again.")
    ] = False,
    merged_rounds: Annotated[
        int | None, typer.Option(metavar="N", help="The rounds of the unit's measurements; even.")
    ] = None,
    out: Annotated[Path | None, options.out("the unit: a .json file")] = None,
    seed: Annotated[int | None, options.seed("It fixes the unit.")] = None,
    timeout_s: options.Timeout = None,
    workers: options.Workers = None,
    as_json: options.Json = False,
) -> None:
    """List a routing code's logical gates, with their costs; or describe one operation, or the unit."""
    if unit:
        if logical is not None:
            raise InputError("give --unit or --logical, not both")
        return _unit(
            context, source, out, seed, distance, merged_rounds, proves=recheck or timeout_s is not None
        )
    if recheck or {distance, merged_rounds, out, seed, timeout_s, workers} != {None}:
        raise InputError("all options but --logical and --json are for a unit; add --unit")
    if logical is not None:
        operation: Any = load_procedure(source, logical=logical)
        facts = operation.to_json()
        if as_json:
            print_json(facts)
        else:
            print_text({key.replace("_", " "): value for key, value in facts.items() if key != "action"})
        return None
    print_result(rc.logical_gates(source), as_json)
    if not as_json:
        print("\n--json gives each whole tableau. --logical also takes CNOT, MZ, MX, MZZ and M:Z0*X3.")
    return None


def _unit(
    context: typer.Context,
    source: str,
    out: Path | None,
    seed: int | None,
    distance: int | None,
    merged_rounds: int | None,
    *,
    proves: bool,
) -> None:
    from routing_codes.files import format_by_suffix, write_text
    from routing_codes.logical.unit import has_unit, is_unit_file
    from routing_codes.logical.unit.file import unit_text

    if out and (format_by_suffix(out) != "json" or not out.parent.is_dir()):
        raise InputError(
            f"cannot write {out}: a unit needs a name that ends in .json, in a folder that exists"
        )
    is_given = is_unit_file(source) or (seed is None and has_unit(rc.load_code(source)))
    given = rc.load_unit(source) if is_given else None

    def show(unit: rc.Unit, as_json: bool) -> None:
        if out:
            write_text(out, unit_text(unit))
        print_result(unit, as_json)
        if distance and (reached := min(lower for lower, _ in unit.distances.values())) < distance:
            note(f"warning: a circuit distance of {reached} is proven, short of {distance}")
        if not out and not (given and given.timetables == unit.timetables):
            what = "some gates were given a new order" if given else "this unit is new"
            note(f"note: {what}, and nothing was saved; add -o FILE.json")

    # A distance of 1 leaves nothing to prove.
    aim = 1 if is_given and distance is None and not proves else distance
    try:
        call(context, rc.design_unit, given or source, seed=seed or 0, distance=aim, show=show)
    except Interrupted:
        if out:
            note(f"to go on with the proofs: routing-codes gates {out} --unit --distance D -o {out}")
        raise
