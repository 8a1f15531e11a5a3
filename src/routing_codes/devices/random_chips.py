"""Chips as a fabrication line might deliver them."""

import random
from numbers import Real

from routing_codes.codes import Code
from routing_codes.devices.device import Device
from routing_codes.errors import InputError, excerpt


def random_device(code: Code, *, dead_sites: float, dead_couplers: float, seed: int, number: int) -> Device:
    """Chip ``number`` of a batch, on which each site and each coupler is dead with its chance, independently.

    A part's draw depends on the seed and the number alone. So with higher chances the same chip has
    the same dead parts and more.

    >>> from routing_codes import load_code
    >>> print(random_device(load_code("surface-3"), dead_sites=0, dead_couplers=1, seed=0, number=0))
    24 dead couplers
    """
    for name, chance in (("sites", dead_sites), ("couplers", dead_couplers)):
        if not isinstance(chance, Real) or not 0 <= float(chance) <= 1:
            raise InputError(
                f"the share of dead {name} is {excerpt(str(chance))}, not a number from 0 to 1; 1% is 0.01"
            )
    # Python promises that this seeding and random() give the same numbers in every version.
    draw, sites = random.Random(f"{seed} {number}").random, code.schedule.sites
    return Device(
        dead_sites=[site for site in sites if draw() < dead_sites],
        dead_couplers=[(sites[a], sites[b]) for a, b in code.couplers if draw() < dead_couplers],
    )
