"""The gates within one block of a routing code: shifts, and the Hadamard- and CZ-type gates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeGuard

from routing_codes.codes import Code, RoutingCode, Vector, code_name
from routing_codes.errors import InputError
from routing_codes.files import CodeSource, load_code
from routing_codes.logical.gate import LogicalGate
from routing_codes.logical.group import group_order
from routing_codes.logical.paths import Leg, Legs, PathFinder, Rendezvous
from routing_codes.logical.routed import cz_stages, permutation_stages
from routing_codes.logical.symmetries import (
    DIAGONAL,
    MIRROR,
    Actions,
    Matrix,
    TorusMap,
    matrix,
    tableau,
    times,
)
from routing_codes.logical.walks import HOME, Placement, Walks, parity
from routing_codes.tabular import Part, Table, Tabular


@dataclass(frozen=True)
class LogicalGates(Tabular):
    """The gates of one block, as ``logical_gates`` gives them.

    Args:
        code, gates: The block, and its shifts and Hadamard- and CZ-type gates.
        shifts: The number of the translations' distinct actions, the identity included.
        group_order: The order of the group that the gates generate, modulo Paulis.
    """

    code: Code
    shifts: int
    group_order: int
    gates: tuple[LogicalGate, ...]

    def to_json(self) -> dict[str, object]:
        """The object that ``gates --json`` prints."""
        counts = {"k": self.code.k, "shifts": self.shifts, "group_order": self.group_order}
        return {"code": code_name(self.code), **counts, "gates": [gate.to_json() for gate in self.gates]}

    def _parts(self) -> Iterator[Part]:
        free = 1 + sum(gate.name.startswith("shift") and not gate.extra_layers for gate in self.gates)
        shifts = f"{self.shifts} with the identity; {free} need no extra layer"
        yield {"shifts": shifts, "group order": f"{self.group_order:,}, modulo Paulis"}
        rows = (
            [g.name, g.rounds, g.extra_layers, g.new_couplers, g.action.x_output(0), g.action.z_output(0)]
            for g in self.gates
        )
        yield Table(["gate", "rounds", "extra layers", "new couplers", "X0 becomes", "Z0 becomes"], rows)


def logical_gates(code: CodeSource) -> LogicalGates:
    """A routing code's shifts, each made in the cheapest way, and its Hadamard- and CZ-type gates.

    Args:
        code: A name, a route, a file or a ``Code``. It must be a routing code on a torus.

    >>> found = logical_gates("54-8-6")
    >>> found.shifts, found.group_order, found.gates[-1].name
    (9, 54, 'CZ')
    """
    finder = GateFinder(code := load_code(code))
    shifts, hadamards, cz = finder.shifts, finder.hadamards, finder.cz
    duality = finder.actions.of(cz[1]) if cz else None
    order = group_order(finder.actions.shifts, [matrix(gate.action) for gate in hadamards], duality)
    moving = [gate for number, gate in shifts.items() if number]
    return LogicalGates(code, len(shifts), order, (*moving, *hadamards, *(cz[:1] if cz else ())))


def has_shifts(code: Code) -> TypeGuard[RoutingCode]:
    """Whether it has a route on a torus, whose translations are symmetries that its own gates can make."""
    return code.route is not None and code.torus is not None


class GateFinder:
    """Finds each kind of gate when it is first asked for."""

    def __init__(self, code: Code) -> None:
        if not has_shifts(code):
            raise InputError(
                f"shifts, H and CZ are built for routing codes on a torus, and {code_name(code)} is not one; "
                "CNOT and surgery work for every family"
            )
        self._code, self.actions = code, Actions(code)
        self._walks = Walks(code)
        self._paths = PathFinder(self._walks, self.actions)

    @cached_property
    def shifts(self) -> dict[int, LogicalGate]:
        """A gate for each of ``actions.shifts``, by its number there. The cheapest come first."""
        actions, gates = self.actions, {}
        for number, path in self._paths.homeward(HOME, len(actions.shifts)).items():
            name = _shift_name(path[-1].round.end[0])
            gates[number] = self._on_own_couplers(name, TorusMap(1, (0, 0)), path, actions.shifts[number])
        for site in self._code.torus.sites:
            if parity(site) == (0, 0) and (number := actions.shift_number(site)) not in gates:
                gates[number] = self._on_new_couplers(_shift_name(site), TorusMap(1, site))
        return gates

    @cached_property
    def hadamards(self) -> list[LogicalGate]:
        """The cheapest H-type gate; and the mirror's too, if it differs and is the one that pairs the CZs."""
        if not self._keeps(DIAGONAL):
            return [self._on_new_couplers("H", MIRROR)] if self._keeps(MIRROR) else []
        # Once each qubit has the name of its image, it stands (1, 1) short of that name's site.
        paths = self._paths.homeward(self._walks.shifted(HOME, (-1, -1)), 1)
        gates = [
            self._on_own_couplers(
                "H", DIAGONAL, path, times(self.actions.of(DIAGONAL), self.actions.shifts[number])
            )
            for number, path in paths.items()
        ] or [self._on_new_couplers("H", DIAGONAL)]
        return gates + (
            [self._on_new_couplers("H-mirror", MIRROR)] if self.cz and self.cz[1] == MIRROR else []
        )

    @cached_property
    def cz(self) -> tuple[LogicalGate, TorusMap] | None:
        """The cheapest CZ-type gate, and the duality that pairs its qubits."""
        code, walks = self._code, self._walks
        halves = [
            TorusMap(1, site)
            for site in code.torus.sites
            if parity(site) == (1, 1) and walks.plus(site, site) == (0, 0) and self._keeps(DIAGONAL)
        ]
        ways = {half: way for half in halves if (way := self._paths.to_partners(half.vector))}
        if not ways:
            direct = Rendezvous(
                walks.round(HOME, self._away), (), None, Leg((), walks.round(self._away, HOME))
            )
            ways = dict.fromkeys([MIRROR] if self._keeps(MIRROR) else halves, direct)
        gates = [
            (LogicalGate.of(code, "CZ", tableau(self.actions.of_cz(duality)), build), duality)
            for duality, way in ways.items()
            for build in [partial(cz_stages, code, duality, way)]
        ]
        return min(gates, key=lambda option: (option[0].new_couplers, option[0].extra_layers), default=None)

    def _keeps(self, symmetry: TorusMap) -> bool:
        return symmetry.checks(self._code) is not None

    @cached_property
    def _away(self) -> Placement:
        """Where the memory's first round leaves the data."""
        torus, ends = self._code.torus, self._code.schedule.rounds[0].data_sites
        left, right = (
            self._walks.minus(torus.sites[ends[torus.index(at) // 2]], at) for at in ((0, 0), (1, 1))
        )
        return left, right

    def _on_own_couplers(self, name: str, symmetry: TorusMap, path: Legs, action: Matrix) -> LogicalGate:
        return LogicalGate(
            code=self._code,
            name=name,
            action=tableau(action),
            rounds=len(path),
            extra_layers=sum(len(leg.moves) for leg in path),
            new_couplers=0,
            build=partial(permutation_stages, self._code, symmetry, path),
        )

    def _on_new_couplers(self, name: str, symmetry: TorusMap) -> LogicalGate:
        """Each qubit moves to where its image stands after the first round, and the second takes it home.

        A swap between two data qubits would let one fault hit both. So if that place is a data site,
        as after an even number of layers, the qubit gets there by way of a check site next to it.
        """
        away = self._away
        nearby = (at for at in (away, *self._walks.moves(away)) if sum(at[0]) % 2 and sum(at[1]) % 2)
        leg = Leg(tuple(dict.fromkeys([next(nearby), away])), self._walks.round(away, HOME))
        build = partial(permutation_stages, self._code, symmetry, (leg,))
        return LogicalGate.of(self._code, name, tableau(self.actions.of(symmetry)), build)


def _shift_name(vector: Vector) -> str:
    return f"shift({vector[0]},{vector[1]})"
