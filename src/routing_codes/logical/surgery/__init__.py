"""Surgery: measuring a logical Pauli product with a few extra qubits."""

from routing_codes.logical.surgery.design import measurement as measurement
from routing_codes.logical.surgery.procedure import Surgery as Surgery
from routing_codes.logical.surgery.products import is_measurement as is_measurement
