"""A device laid over the sites and couplers of a code."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from routing_codes.codes import Code, Vector
from routing_codes.devices.device import (
    Coupler,
    Device,
    SiteRates,
    coupler_name,
    is_vendors,
    listed,
    site_name,
)
from routing_codes.errors import InputError, InputWarning


@dataclass(frozen=True, eq=False)
class ResolvedDevice:
    """A device in terms of site indices. A coupler is a pair of indices a < b."""

    device: Device
    sites: Sequence[Vector]
    couplers: Mapping[tuple[int, int], Vector]
    """Every coupler, dead or not, with its vector before any wrapping."""
    dead_sites: frozenset[int]
    dead_couplers: frozenset[tuple[int, int]]
    """Those that the device names. The couplers of a dead site are unusable too."""

    @cached_property
    def live_couplers(self) -> frozenset[tuple[int, int]]:
        """Those that are not dead and have no dead end."""
        dead = self.dead_couplers
        return frozenset(
            pair for pair in self.couplers if pair not in dead and self.dead_sites.isdisjoint(pair)
        )

    def summary(self) -> dict[str, Any]:
        """What ``info --device --json`` adds."""
        live = {
            "live_sites": len(self.sites) - len(self.dead_sites),
            "live_couplers": len(self.live_couplers),
        }
        return {"device": self.device.to_json(), "device_hash": self.device.digest} | live

    def description(self) -> dict[str, str]:
        """The device in words, under headings. It shows which columns of a table were read."""
        device = self.device
        lines = {
            "device": f"{device} (hash {device.digest})",
            "dead sites": " ".join(map(site_name, device.dead_sites)),
            "dead couplers": " ".join(map(coupler_name, device.dead_couplers)),
            "usable": f"{len(self.sites) - len(self.dead_sites)} of {len(self.sites)} sites, "
            f"{len(self.live_couplers)} of {len(self.couplers)} couplers",
        }
        for kind in (*SiteRates._fields[1:], "error"):
            noun, entries = ("coupler", device.couplers) if kind == "error" else ("site", device.sites)
            if rates := sorted(rate for entry in entries if (rate := getattr(entry, kind)) is not None):
                span = f"{rates[0]:g}" + f" to {rates[-1]:g}" * (rates[0] < rates[-1])
                heading = "gate" if kind == "error" else kind.replace("_qubit_", "-qubit ")
                lines[f"{heading} error"] = f"{span} on {len(rates)} {noun}{'s' * (len(rates) > 1)}"
        return {heading: line for heading, line in lines.items() if line}

    def coordinates(self, couplers: Iterable[tuple[int, int]]) -> list[Coupler]:
        """These couplers as a device names them."""
        ends = ((self.sites[a], self.sites[b]) for a, b in couplers)
        return [(min(pair), max(pair)) for pair in ends]


def _without_spare_couplers(device: Device, code: Code) -> Device:
    """Leave out the couplers that join two of the code's sites, and that the code does not use."""
    sites = code.schedule.sites
    used = {(min(sites[a], sites[b]), max(sites[a], sites[b])) for a, b in code.schedule.couplers}
    named = {*device.dead_couplers, *(coupler.between for coupler in device.couplers)}
    spare = set(filter(set(sites).issuperset, named - used))
    # Qubits at the wrong sites show as couplers that the calibration lacks.
    unnamed = set(filter(set(device.dead_sites).isdisjoint, used - named if device.couplers else ()))
    for found, what in (
        (spare, "couplers of the calibration left out, since the code does not use them"),
        (unnamed, "couplers of the code that the calibration lacks, taken to work at the model's rate"),
    ):
        if found:
            warnings.warn(f"{what}: {listed(map(coupler_name, sorted(found)))}", InputWarning, stacklevel=3)
    return replace(
        device,
        dead_couplers=tuple(coupler for coupler in device.dead_couplers if coupler not in spare),
        couplers=tuple(coupler for coupler in device.couplers if coupler.between not in spare),
    )


def resolve_device(device: Device, code: Code) -> ResolvedDevice:
    """The device on this code's sites and couplers. A part that the code lacks is refused,
    except for a vendor's coupler between two of its sites.

    >>> from routing_codes import load_code
    >>> resolve_device(Device(dead_sites=[(2, 5)]), load_code("54-8-6")).dead_sites
    frozenset({92})
    """
    if is_vendors(device):
        device = _without_spare_couplers(device, code)
    sites, couplers = code.schedule.sites, code.schedule.couplers
    indices = {site: i for i, site in enumerate(sites)}

    def index(site: Vector, context: str = "") -> int:
        if site not in indices:
            (left, right), (low, high) = ((min(axis), max(axis)) for axis in zip(*sites, strict=True))
            raise InputError(
                f"the device names the site {site_name(site)}{context}, which the code lacks; "
                f"its sites have x from {left} to {right} and y from {low} to {high}"
            )
        return indices[site]

    def pair(coupler: Coupler) -> tuple[int, int]:
        a, b = (index(end, f" in the coupler {coupler_name(coupler)}") for end in coupler)
        if (ends := (min(a, b), max(a, b))) not in couplers:
            partners = " ".join(site_name(sites[i + j - a]) for i, j in couplers if a in (i, j))
            raise InputError(
                f"the device names the coupler {coupler_name(coupler)}, which the code lacks; "
                f"{site_name(coupler[0])} is coupled to {partners or 'nothing'}"
            )
        return ends

    dead = frozenset(map(index, device.dead_sites)), frozenset(map(pair, device.dead_couplers))
    for site in device.sites:
        index(site.at)
    for coupler in device.couplers:
        pair(coupler.between)
    return ResolvedDevice(device, sites, couplers, *dead)
