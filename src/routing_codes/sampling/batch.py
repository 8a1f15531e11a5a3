"""The unit of work: sample a range of shots, decode them, and count the failures."""

import threading
import time
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property, partial

from routing_codes.circuits import FaultModel
from routing_codes.decoding import RelayDecoder, decoder_error_model, decoder_settings, sinter_decoders
from routing_codes.errors import InputError
from routing_codes.files import naming
from routing_codes.sampling.shots import CountedFaults, ShotStream, stim_shots
from routing_codes.sampling.task import Experiment

# Block sizes decide which shots a seed gives: changing them needs a new format version.
_BLOCK_SHOTS = 4096
_BLOCK_SHOTS_OF_LARGE_CIRCUITS = 512
_LARGE_DETECTORS = 2_000
_BLOCKS_AT_ONCE = 4
_KEPT_DECODERS = 4

# A Dask worker runs batches in several threads, which must not share a decoder.
_thread = threading.local()
# A compiled library sets itself up on its first call, and two threads doing so at once can deadlock.
_first_calls = threading.Lock()


@dataclass(frozen=True)
class Batch:
    """Shots ``start`` to ``stop`` of a stream, or as many of the first ones as ``limit_s`` allows."""

    experiment: Experiment
    stream: str
    start: int
    stop: int
    limit_s: float
    shots_per_s: float
    """The speed so far, or 0 if unknown."""


@dataclass(frozen=True)
class Outcome:
    shots: int
    errors: int
    seconds: float
    setup_s: float


def least_shots(decoder: str) -> int:
    """The fewest shots worth one call. Relay-BP decodes many side by side, in the time of the slowest."""
    return 128 if isinstance(sinter_decoders()[decoder], RelayDecoder) else 2


def run_batch(batch: Batch) -> Outcome:
    entered = time.monotonic()
    with naming(batch.experiment.metadata["code"]):
        bench = _bench(batch.experiment)
    stream = bench.stream(batch.experiment, batch.stream)
    started = time.monotonic()
    position, errors, elapsed_s = batch.start, 0, 0.0
    # Decoders differ 10,000-fold in speed, so one of unknown speed starts with few shots.
    least = least_shots(batch.experiment.decoder)
    step = max(int(batch.shots_per_s * batch.limit_s), least)
    while position < batch.stop and step >= min(least, batch.stop - position):
        stop = min(position + min(step, _BLOCKS_AT_ONCE * bench.block_shots), batch.stop)
        detectors, observables = stream.read(position, stop)
        predicted = bench.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=detectors)
        errors += int((predicted != observables).any(axis=1).sum())
        position, elapsed_s = stop, max(time.monotonic() - started, 1e-6)
        done = position - batch.start
        step = int(done * min(max(batch.limit_s / elapsed_s - 1, 0), 16))
    return Outcome(position - batch.start, errors, elapsed_s, started - entered)


class _Bench:
    """A circuit with its compiled decoder, which every weight of a spectrum shares."""

    def __init__(self, experiment: Experiment) -> None:
        name = experiment.decoder
        if decoder_settings(name) != experiment.metadata["decoder_settings"]:
            raise InputError(f"a worker's {name} has other settings; install one version on every machine")
        self._experiment, self._noisy = experiment, experiment.parsed()
        model = decoder_error_model(name, self._noisy) if experiment.is_circuit else self._noisy
        self.decoder = sinter_decoders()[name].compile_decoder_for_dem(dem=model)
        # One shot makes every first call here, under the lock.
        self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=stim_shots(self._noisy, 1, 0)[0])
        large = model.num_detectors > _LARGE_DETECTORS
        self.block_shots = _BLOCK_SHOTS_OF_LARGE_CIRCUITS if large else _BLOCK_SHOTS
        self._last_stream: dict[tuple[str, str], ShotStream] = {}

    @cached_property
    def _counted(self) -> CountedFaults:
        model = FaultModel.from_error_model(self._experiment.error_model())
        return CountedFaults(model, self._experiment.metadata["mean_faults"])

    def stream(self, experiment: Experiment, name: str) -> ShotStream:
        # The last stream is kept, since the next batch often starts in the block where it stopped.
        if (key := (experiment.strong_id, name)) not in self._last_stream:
            seed_of = partial(experiment.block_seed, name)
            if faults := experiment.metadata.get("faults"):
                stream = ShotStream(partial(self._counted.shots, faults), seed_of, self.block_shots // 4)
            else:
                stream = ShotStream(partial(stim_shots, self._noisy), seed_of, self.block_shots)
            self._last_stream = {key: stream}
        return self._last_stream[key]


def _bench(experiment: Experiment) -> _Bench:
    kept: OrderedDict[str, _Bench] = vars(_thread).setdefault("benches", OrderedDict())
    key = experiment.with_metadata(faults=None).strong_id
    if key not in kept:
        if len(kept) == _KEPT_DECODERS:
            kept.popitem(last=False)
        with _first_calls:
            kept[key] = _Bench(experiment)
    kept.move_to_end(key)
    return kept[key]
