"""A check of an experiment's parities that an all-zero input cannot make."""

import stim


def require_starting_errors_seen(circuit, code, basis, logicals):
    """Flip each data qubit as it is prepared. Only its own checks may fire, and only in the first round.

    The observables that flip must be the ``logicals`` that hold the qubit, whatever happens to it later.
    """
    size, lines = len(code.schedule.sites), circuit.flattened()
    blocks = max(max(logical) for logical in logicals) // code.n + 1 if logicals else 1
    sites = [site + block * size for block in range(blocks) for site in code.schedule.data_sites]
    tick = next(i for i, line in enumerate(lines) if line.name == "TICK")
    simulator = stim.FlipSimulator(batch_size=len(sites), num_qubits=circuit.num_qubits)
    simulator.do(lines[:tick])
    other = "X" if basis == "z" else "Z"
    for shot, site in enumerate(sites):
        xs = simulator.peek_pauli_flips(instance_index=shot)[site]
        flipped = (stim.PauliString([xs]) * stim.PauliString(other))[0]
        simulator.set_pauli_flip(flipped, qubit_index=site, instance_index=shot)
    simulator.do(lines[tick:])
    times = [at[2] for at in circuit.get_detector_coordinates().values()]
    fired, flips = simulator.get_detector_flips().T, simulator.get_observable_flips().T
    for qubit in range(len(sites)):
        checks = sum(qubit % code.n in check for check in code.css.checks(basis))
        assert [times[d] for d in fired[qubit].nonzero()[0]] == [0] * checks
        assert flips[qubit][: len(logicals)].tolist() == [qubit in logical for logical in logicals]
