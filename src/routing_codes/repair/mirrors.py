"""The ways to lay a schedule on a chip: the shifts, reflections and turns that keep its couplers."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from routing_codes.codes import OTHER, Code, Vector
from routing_codes.repair.plan import PairGate, Plan


class Mirror(NamedTuple):
    """The map that exchanges x and y if ``transposed``, multiplies them by ``signs``, and adds ``shift``."""

    transposed: bool = False
    signs: Vector = (1, 1)
    shift: Vector = (0, 0)

    def apply(self, point: Vector) -> Vector:
        x, y = point[::-1] if self.transposed else point
        return self.signs[0] * x + self.shift[0], self.signs[1] * y + self.shift[1]

    def __str__(self) -> str:
        """The image of (x, y).

        >>> print(Mirror(signs=(1, -1), shift=(1, 0)))
        (x+1, -y)
        """
        terms = zip(self.signs, "yx" if self.transposed else "xy", self.shift, strict=True)
        x, y = ("-" * (sign < 0) + name + (f"{shift:+}" if shift else "") for sign, name, shift in terms)
        return f"({x}, {y})"


def mirror_images(code: Code) -> dict[Mirror, Plan]:
    """The different plans that run the code on its own sites and couplers, starting with its own."""
    plan, schedule = Plan.of(code.schedule), code.schedule
    index = {site: i for i, site in enumerate(schedule.sites)}
    images: dict[Plan, Mirror] = {}
    for mirror in _candidates(code):
        points = map(mirror.apply, schedule.sites)
        to = [index.get(code.torus.wrap(point) if code.torus else point, -1) for point in points]
        layers = [[PairGate(kind, to[a], to[b]) for kind, a, b in layer] for layer in plan.layers]
        couplers = {gate.coupler for layer in layers for gate in layer}
        if len(set(to) - {-1}) == len(to) and couplers == schedule.couplers.keys():
            measurements = frozenset(m._replace(site=to[m.site]) for m in plan.measurements)
            image = Plan(plan.num_sites, tuple(tuple(sorted(layer)) for layer in layers), measurements)
            if _dual(image) not in images:
                images.setdefault(image, mirror)
    return {mirror: image for image, mirror in images.items()}


def _dual(plan: Plan) -> Plan:
    """The plan with X and Z exchanged, which fails just as often."""
    layers = (sorted(PairGate(kind, b, a) for kind, a, b in layer) for layer in plan.layers)
    measurements = frozenset(m._replace(basis=OTHER[m.basis]) for m in plan.measurements)
    return Plan(plan.num_sites, tuple(map(tuple, layers)), measurements)


def _candidates(code: Code) -> Iterator[Mirror]:
    """On a torus, even shifts change nothing. On the plane, a map must keep the box around the sites."""
    sites = code.schedule.sites
    for transposed, x_sign, y_sign in product((False, True), (1, -1), (1, -1)):
        mirror = Mirror(transposed, (x_sign, y_sign))
        if code.torus:
            yield from (mirror._replace(shift=shift) for shift in ((0, 0), (1, 0), (0, 1), (1, 1)))
        else:
            moved = list(map(mirror.apply, sites))
            x, y = (min(site[i] for site in sites) - min(site[i] for site in moved) for i in (0, 1))
            yield mirror._replace(shift=(x, y))
