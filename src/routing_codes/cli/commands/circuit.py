from pathlib import Path
from typing import Annotated, Literal

import typer

from routing_codes.cli.options import CodeArgument, JsonFlag, NoiseOption, RoundsOption
from routing_codes.cli.output import print_json


def command(
    source: CodeArgument,
    p: Annotated[float, typer.Option("-p", help="The physical error rate.")],
    rounds: RoundsOption = 10,
    basis: Annotated[Literal["z", "x"], typer.Option(case_sensitive=False, help="The memory basis.")] = "z",
    gates: Annotated[
        Literal["cxswap", "iswap"],
        typer.Option(case_sensitive=False, help="iswap compiles to ISWAP and one-qubit gates."),
    ] = "cxswap",
    noise: NoiseOption = "uniform",
    out: Annotated[Path | None, typer.Option("-o", "--out", help="Write to this file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a memory experiment as a Stim circuit."""
    from routing_codes.circuits import noise_model
    from routing_codes.experiments import memory_circuit
    from routing_codes.files import load_code, write_text

    code = load_code(source)
    circuit = memory_circuit(code, rounds=rounds, noise=noise_model(noise, p), basis=basis, gates=gates)
    if out:
        write_text(out, f"{circuit}\n")
    if as_json:
        sizes = {"qubits": circuit.num_qubits, "detectors": circuit.num_detectors}
        sizes["observables"] = circuit.num_observables
        print_json(sizes | ({"path": str(out)} if out else {"circuit": str(circuit)}))
    elif not out:
        print(circuit)
