"""The circuit distances that fits lean on."""

from routing_codes.codes import Code, SurfaceCode, catalogue_entry
from routing_codes.sampling.strikes import Noisy


def circuit_distance_bounds(source: Code | Noisy, *, timeout_s: float) -> tuple[int, int | None]:
    """Proven lower and upper bounds, from the catalogue if it has them."""
    if isinstance(source, SurfaceCode):
        return source.distance, source.distance
    entry = catalogue_entry(str(source)) if isinstance(source, Code) else None
    if entry and entry.circuit_distance_lower:
        return entry.circuit_distance_lower, entry.circuit_distance_upper
    from routing_codes.distance import circuit_distance

    distance = circuit_distance(source, timeout_s=timeout_s)
    return distance.lower, distance.upper
