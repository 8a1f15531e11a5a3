"""Real chips: their dead sites and couplers, and the error rates of the rest."""

from routing_codes.devices.device import Device, SiteRates
from routing_codes.devices.random_chips import random_device
from routing_codes.devices.resolved import ResolvedDevice, resolve_device
