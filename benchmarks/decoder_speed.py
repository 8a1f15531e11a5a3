"""Shots per second of Relay-BP beside stimbposd, Tesseract and Stim's sampler, on one core.

All decode the same Z-memory shots of [[100,8,10]]; the slow ones take only the first of them. Times
are processor time and leave out compiling. Takes about two minutes.
"""

from collections.abc import Callable
from time import process_time

import stim
from tesseract_decoder import TesseractSinterDecoder

from routing_codes import UniformNoise, load_code, memory_circuit, sinter_decoders
from routing_codes.decoding import RelayDecoder
from routing_codes.decoding._relay import instruction_sets

SHOTS = {0.001: 200_000, 0.003: 20_000}
BPOSD_SHOTS = {0.001: 250, 0.003: 80}
TARGETS = {("relay", 0.001): "4,000", ("relay", 0.003): "1,000", ("relay-accurate", 0.003): "300"}


def timed(work: Callable[[], object]):
    start = process_time()
    result = work()
    return result, process_time() - start


def circuit_for(p: float, rounds: int = 10) -> stim.Circuit:
    return memory_circuit(load_code("100-8-10"), rounds=rounds, noise=UniformNoise(p), detectors="basis")


def sample(circuit: stim.Circuit, shots: int):
    """The detection events, the observables' flips, and the seconds it took."""
    sampler = circuit.compile_detector_sampler(seed=1)
    (events, flips), seconds = timed(
        lambda: sampler.sample(shots, separate_observables=True, bit_packed=True)
    )
    return events, flips, seconds


def decode(compiled, events, flips) -> tuple[float, int]:
    """Shots per second, and failures."""
    predicted, seconds = timed(
        lambda: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    )
    return len(events) / seconds, int((predicted != flips).any(axis=1).sum())


def against_peers(p: float) -> None:
    circuit, shots = circuit_for(p), SHOTS[p]
    dem = circuit.detector_error_model()
    events, flips, seconds = sample(circuit, shots)
    named = sinter_decoders()
    entries = [
        ("stimbposd", named["bposd"], BPOSD_SHOTS[p]),
        ("Tesseract, defaults", TesseractSinterDecoder(), BPOSD_SHOTS[p]),
        ("relay", named["relay"], shots),
        ("relay-accurate", named["relay-accurate"], shots // 2),
        *((f"relay, {name}", RelayDecoder(instruction_set=name), shots // 2) for name in instruction_sets()),
    ]
    rates = {}
    print(f"| {p} | Stim's sampler | {shots / seconds:,.0f} | | | 1 | |")
    for name, decoder, count in entries:
        rates[name], failures = decode(
            decoder.compile_decoder_for_dem(dem=dem), events[:count], flips[:count]
        )
        target = TARGETS.get((name, p), "")
        print(
            f"| {p} | {name} | {rates[name]:,.1f} | {rates[name] / rates['stimbposd']:,.1f} "
            f"| {target} | {rates[name] * seconds / shots:.2g} | {failures} / {count:,} |",
            flush=True,
        )


def against_rounds(rounds: int) -> None:
    circuit = circuit_for(0.001, rounds)
    events, flips, _ = sample(circuit, 20_000)
    compiled, seconds = timed(
        lambda: RelayDecoder().compile_decoder_for_dem(dem=circuit.detector_error_model())
    )
    rate, _ = decode(compiled, events, flips)
    print(f"| {rounds} | {1e6 / rate:.1f} | {1e6 / rate / rounds:.2f} | {seconds:.2f} |", flush=True)


if __name__ == "__main__":
    print("| p | | shots/s | times stimbposd | target | times Stim's sampler | failures |")
    print("|---" * 7 + "|")
    for p in SHOTS:
        against_peers(p)
    print("\n| rounds, `relay` at p = 0.001 | µs a shot | µs a round | seconds to compile |")
    print("|---" * 4 + "|")
    for rounds in (10, 25, 50, 100):
        against_rounds(rounds)
