"""From hardware to channels: noise models, and the pass that puts them on any Stim circuit."""

from routing_codes.noise.channels import add_noise as add_noise
from routing_codes.noise.models import NoiseChoice as NoiseChoice
from routing_codes.noise.models import NoiseModel as NoiseModel
from routing_codes.noise.models import Place as Place
from routing_codes.noise.models import SI1000Noise as SI1000Noise
from routing_codes.noise.models import UniformNoise as UniformNoise
from routing_codes.noise.models import noise_model as noise_model
from routing_codes.noise.on_device import device_noise as device_noise
