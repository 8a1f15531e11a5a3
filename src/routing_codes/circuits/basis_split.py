"""Finding the detectors of the memory basis in a bare error model."""

from collections import defaultdict

from routing_codes.circuits.fault_model import FaultModel


def memory_basis_detectors(model: FaultModel) -> list[int]:
    """The detectors that watch the observables, in increasing order; all of them where no split exists.

    In a CSS circuit a Y fault is an X fault and a Z fault side by side. So call a fault elementary
    unless it is the disjoint union of two others. Elementary faults never link the two bases, and
    the memory basis is whatever they link to an observable.
    """
    first_observable = model.num_detectors
    symptoms = {
        detectors + tuple(first_observable + o for o in observables)
        for detectors, observables in zip(model.detectors, model.observables, strict=True)
    } - {()}
    starting_at = defaultdict(list)
    for symptom in symptoms:
        starting_at[symptom[0]].append(symptom)

    group = list(range(first_observable + model.num_observables))
    members = [[node] for node in group]

    def splits(symptom: tuple[int, ...], part: tuple[int, ...]) -> bool:
        rest = tuple(node for node in symptom if node not in part)
        return len(rest) + len(part) == len(symptom) and part in symptoms and rest in symptoms

    for symptom in sorted(symptoms, key=len):
        # The groups so far nearly always show the split, which saves looking for it.
        linked = tuple(node for node in symptom if group[node] == group[symptom[0]])
        if linked == symptom or splits(symptom, linked):
            continue
        if any(len(part) < len(symptom) and splits(symptom, part) for part in starting_at[symptom[0]]):
            continue
        largest, *others = sorted({group[node] for node in symptom}, key=lambda g: -len(members[g]))
        for other in others:
            for node in members[other]:
                group[node] = largest
            members[largest] += members[other]

    watching = set(group[first_observable:])
    kept = [detector for detector in range(model.num_detectors) if group[detector] in watching]
    return kept or list(range(model.num_detectors))
