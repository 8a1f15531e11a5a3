"""What is known about one chip, with its sites named by their coordinates."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

from routing_codes.codes import Vector
from routing_codes.errors import InputError, excerpt, require_known
from routing_codes.tabular import Tabular

MAX_RATE = 0.5
MAX_FACTOR = 10**6
MAX_COORDINATE = 10**9
_MAX_LISTED = 12

Coupler: TypeAlias = tuple[Vector, Vector]


class SiteRates(NamedTuple):
    """The chances of faults on one site, named as in ``Rates``. None leaves the noise model's."""

    at: Vector
    measurement: float | None = None
    reset: float | None = None
    idle: float | None = None
    one_qubit_gate: float | None = None
    waiting: float | None = None


class CouplerRate(NamedTuple):
    """The chance of a fault after each gate on one coupler."""

    between: Coupler
    error: float | None = None


@dataclass(frozen=True, init=False)
class Device(Tabular):
    """A chip's dead parts and measured rates. The arguments are the keys of a device file, in any order.

    Args:
        dead_sites, dead_couplers: The sites (x, y), and the pairs of sites, that cannot be used.
        long_coupler_factor: Multiplies the gate error of each coupler longer than 1 that has no rate.
        sites: Dicts with a site ``at``, and any of the rates ``measurement``, ``reset``, ``idle``,
            ``one_qubit_gate`` and ``waiting``, from 0 to 0.5. A rate that is left out is the noise model's.
        couplers: Dicts with the two sites ``between``, in either order, and their gate's ``error``.

    >>> device = Device(dead_sites=[(2, 5)], sites=[{"at": (0, 0), "measurement": 0.01}])
    >>> print(device)
    1 dead site, rates for 1 site
    >>> Device(**device.to_json()) == device
    True
    """

    dead_sites: tuple[Vector, ...]
    dead_couplers: tuple[Coupler, ...]
    long_coupler_factor: float
    sites: tuple[SiteRates, ...]
    couplers: tuple[CouplerRate, ...]
    _is_vendors: bool = field(default=False, init=False, repr=False, compare=False)

    def __init__(
        self,
        *,
        dead_sites: Iterable[Sequence[int]] = (),
        dead_couplers: Iterable[Sequence[Sequence[int]]] = (),
        long_coupler_factor: float = 1.0,
        sites: Iterable[Mapping[str, Any] | SiteRates] = (),
        couplers: Iterable[Mapping[str, Any] | CouplerRate] = (),
    ) -> None:
        values = {
            "dead_sites": tuple(sorted(set(map(whole_site, _listed(dead_sites, "dead_sites"))))),
            "dead_couplers": tuple(sorted(set(map(_coupler, _listed(dead_couplers, "dead_couplers"))))),
            "long_coupler_factor": _number(long_coupler_factor, "long_coupler_factor", MAX_FACTOR),
            "sites": _merged(SiteRates, _listed(sites, "sites")),
            "couplers": _merged(CouplerRate, _listed(couplers, "couplers")),
        }
        for name, value in values.items():
            object.__setattr__(self, name, value)

    @property
    def has_rates(self) -> bool:
        """Whether it changes any rate of a noise model."""
        return bool(self.sites or self.couplers) or self.long_coupler_factor != 1

    @property
    def digest(self) -> str:
        """A hash of the content, in 16 hexadecimal digits. Results on this chip are stored under it."""
        return hashlib.sha256(json.dumps(self.to_json(), sort_keys=True).encode()).hexdigest()[:16]

    def to_json(self) -> dict[str, Any]:
        """The content of a device file. Keys that have their default are left out."""
        document = {
            "dead_sites": self.dead_sites,
            "dead_couplers": self.dead_couplers,
            "long_coupler_factor": self.long_coupler_factor if self.long_coupler_factor != 1 else (),
            "sites": [{k: v for k, v in entry._asdict().items() if v is not None} for entry in self.sites],
            "couplers": [entry._asdict() for entry in self.couplers],
        }
        return {
            key: json.loads(json.dumps(value)) for key, value in document.items() if value not in ((), [])
        }

    def __str__(self) -> str:
        def counted(**parts: Sequence[object]) -> list[str]:
            return [
                f"{len(p)} {name.replace('_', ' ')}{'s' * (len(p) > 1)}" for name, p in parts.items() if p
            ]

        words = counted(dead_site=self.dead_sites, dead_coupler=self.dead_couplers)
        if rated := counted(site=self.sites, coupler=self.couplers):
            words.append(f"rates for {' and '.join(rated)}")
        if self.long_coupler_factor != 1:
            words.append(f"long couplers {self.long_coupler_factor:g} times as noisy")
        return ", ".join(words) or "a perfect chip"


def as_vendors(device: Device) -> Device:
    """The device as a vendor's calibration, which may have more couplers than a code uses."""
    marked = copy(device)
    object.__setattr__(marked, "_is_vendors", True)
    return marked


def is_vendors(device: Device) -> bool:
    return device._is_vendors


def site_name(site: Vector) -> str:
    return f"({site[0]},{site[1]})"


def coupler_name(coupler: Coupler) -> str:
    return "-".join(map(site_name, coupler))


def listed(parts: Iterable[object]) -> str:
    items = list(map(str, parts))
    more = len(items) - _MAX_LISTED
    return ", ".join(items[:_MAX_LISTED]) + f" and {more:,} more" * (more > 0)


def _shown(value: object) -> str:
    return f"the text {excerpt(value)}" if isinstance(value, str) else excerpt(str(value))


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _listed(value: Any, what: str) -> list[Any]:
    if not _is_list(value):
        raise InputError(f"{what} must be a list, not {_shown(value)}")
    return list(value)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_site(value: Any) -> Vector:
    pair = list(value) if _is_list(value) else []
    if len(pair) != 2 or not all(_is_number(c) and abs(c) <= MAX_COORDINATE and c == int(c) for c in pair):
        raise InputError(f"a site is two whole numbers, as in [2, 5], not {_shown(value)}")
    return int(pair[0]), int(pair[1])


def _coupler(value: Any) -> Coupler:
    ends = list(value) if _is_list(value) else []
    if len(ends) != 2 or not all(map(_is_list, ends)):
        raise InputError(f"a coupler is two sites, as in [[0, 0], [1, 0]], not {_shown(value)}")
    a, b = sorted(map(whole_site, ends))
    if a == b:
        raise InputError(f"the coupler {coupler_name((a, b))} joins a site to itself")
    return a, b


def _number(value: Any, what: str, limit: float, advice: str = "") -> float:
    if not _is_number(value):
        raise InputError(f"{what} must be a number, not {_shown(value)}")
    if not 0 <= value <= limit:
        raise InputError(f"{what} is {str(value)[:24]}, out of the range from 0 to {limit:,}{advice}")
    # Adding zero turns -0.0, which would change the hash, into 0.0.
    return float(value) + 0.0


def _merged(kind: type[SiteRates] | type[CouplerRate], entries: list[Any]) -> tuple[Any, ...]:
    """One entry for each place that has a rate, in order. Two entries for a place must not disagree."""
    key, *names = kind._fields
    noun = "site" if kind is SiteRates else "coupler"
    places: dict[Any, dict[str, float]] = {}
    for entry in entries:
        given = entry._asdict() if isinstance(entry, kind) else entry
        if not isinstance(given, Mapping) or key not in given:
            raise InputError(f"each entry of {noun}s needs the key {key!r}, which {_shown(entry)} lacks")
        place: Any = whole_site(given[key]) if kind is SiteRates else _coupler(given[key])
        name = f"the {noun} {site_name(place) if kind is SiteRates else coupler_name(place)}"
        for label, value in given.items():
            if label != key and value is not None:
                require_known(f"rate of {name}:", label, names)
                what = f"the {label} rate of {name}"
                rate = _number(value, what, MAX_RATE, "; a rate is a fraction, and a useless part is dead")
                if (earlier := places.setdefault(place, {}).setdefault(label, rate)) != rate:
                    raise InputError(f"{what} is given twice, as {earlier} and as {rate}")
    return tuple(kind(place, **places[place]) for place in sorted(places))
