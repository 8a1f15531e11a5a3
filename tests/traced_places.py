"""The places in a circuit that its faults come from, by which a herald names the likely faults."""

import numpy as np
import stim
from scipy.sparse import csc_matrix

from routing_codes.circuits.fault_model import FaultModel, Origins, error_model


def traced_model(circuit: stim.Circuit) -> tuple[FaultModel, list[stim.CircuitInstruction]]:
    """The circuit's faults in their usual order, and its places, which are their origins.

    A place is one noisy instruction of the unrolled circuit on one group of its targets.

    >>> model, places = traced_model(stim.Circuit("DEPOLARIZE1(0.03) 0 \\n M(0.1) 0 \\n DETECTOR rec[-1]"))
    >>> [place.name for place in places], model.origins.shares.toarray().round(2).tolist()
    (['DEPOLARIZE1', 'M'], [[0.67], [1.0]])
    """
    model, tagged = FaultModel.from_circuit(circuit), stim.Circuit()
    places: list[stim.CircuitInstruction] = []
    # Stim keeps errors with different tags apart. Only a copy is tagged, since the original's text is hashed.
    for line in circuit.flattened():
        name, args = line.name, line.gate_args_copy()
        if not args or not stim.gate_data(name).is_noisy_gate:
            tagged.append(line)
            continue
        for group in line.target_groups():
            targets = stim.target_combined_paulis(group) if name == "MPP" else group
            tagged.append(stim.CircuitInstruction(name, targets, args, tag=str(len(places))))
            places.append(stim.CircuitInstruction(name, targets, args, tag=line.tag))
    dem = error_model(tagged)
    errors = FaultModel.from_error_model(dem, traced=True)
    assert errors.origins
    chances = np.array([sum(place.gate_args_copy()) for place in places])
    rows = np.array([int(line.tag) for line in dem if line.type == "error"], np.intp)
    shares = errors.origins.chances / chances[rows]
    of_errors = csc_matrix((shares, (rows, np.arange(len(rows)))), (len(places), len(rows)))
    origins = Origins(chances, (of_errors @ errors.origins.shares).tocsc())
    return model.with_origins(origins, errors.symptoms(range(errors.num_faults))), places
