"""A noise model with one chip's measured rates in place of its own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from routing_codes.codes.torus import length_squared
from routing_codes.devices import ResolvedDevice
from routing_codes.devices.device import MAX_RATE, Coupler, Device, coupler_name
from routing_codes.errors import InputError
from routing_codes.noise.models import NoiseModel, Place, noise_model, require_model


def device_noise(chip: ResolvedDevice, model: NoiseModel) -> NoiseModel:
    """The model with the device's rates. A device that has none leaves it as it is."""
    if not chip.device.has_rates:
        return require_model(model)
    long = (pair for pair, vector in chip.couplers.items() if length_squared(vector) > 1)
    return DeviceNoise(require_model(model).p, model, chip.device, frozenset(chip.coordinates(long)))


@dataclass(frozen=True)
class DeviceNoise(NoiseModel):
    """``base`` at strength ``p``, except where the device gives a rate. Those do not change with ``p``.

    Places are found by their coordinates, so a rate stays with its site whichever qubit is there.
    """

    base: NoiseModel
    device: Device
    long_couplers: frozenset[Coupler]

    name = "device"

    def __post_init__(self) -> None:
        object.__setattr__(self, "base", noise_model(self.base, self.p))

    def rate(self, place: Place) -> float:
        where: Any = tuple(sorted(site[:2] for site in place.sites))
        if (own := self._own.get((place.kind, where))) is not None:
            return own
        chance = self.base.rate(place)
        if place.kind == "two_qubit_gate" and where in self.long_couplers:
            return self._lengthened(chance, where)
        if place.kind == "idle_beside_one_qubit_gates" and ("idle", where) in self._own:
            # The model says how long such a step lasts beside others: as long in SI1000, no time in uniform.
            usual = self.base.rate(place._replace(kind="idle"))
            return min(chance / usual * self._own["idle", where], MAX_RATE) if usual else chance
        return chance

    def _lengthened(self, chance: float, coupler: Coupler) -> float:
        factor = self.device.long_coupler_factor
        if factor > 1 and chance * factor > MAX_RATE:
            raise InputError(
                f"long_coupler_factor = {factor:g} raises the rate of the coupler {coupler_name(coupler)} "
                f"from {chance:g} to {chance * factor:g}, out of the range from 0 to {MAX_RATE}"
            )
        return chance * factor

    @cached_property
    def _own(self) -> dict[tuple[str, object], float]:
        """The device's rates, by kind and place."""
        rates: list[Any] = [("two_qubit_gate", *coupler) for coupler in self.device.couplers]
        for site in self.device.sites:
            rates += [(kind, (site.at,), getattr(site, kind)) for kind in site._fields[1:]]
        return {(kind, where): rate for kind, where, rate in rates if rate is not None}
