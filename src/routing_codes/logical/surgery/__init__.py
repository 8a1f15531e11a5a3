"""Surgery: measuring a logical Pauli product with a few extra qubits."""

from routing_codes.logical.surgery.design import measurement
from routing_codes.logical.surgery.procedure import Surgery
from routing_codes.logical.surgery.products import is_measurement
