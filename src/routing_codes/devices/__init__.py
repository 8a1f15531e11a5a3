"""Real chips: their dead sites and couplers, and the error rates of the rest."""

from routing_codes.devices.device import Device as Device
from routing_codes.devices.device import SiteRates as SiteRates
from routing_codes.devices.random_chips import random_device as random_device
from routing_codes.devices.resolved import ResolvedDevice as ResolvedDevice
from routing_codes.devices.resolved import resolve_device as resolve_device
