"""Error rates from results files, ours or sinter's."""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from routing_codes.errors import InputError
from routing_codes.files import naming
from routing_codes.files.results_csv import FORMAT_KEY, Row, read_rows
from routing_codes.rates.error_rate import ErrorRate, error_rate
from routing_codes.rates.spectrum_fit import MAX_MEAN_FAULTS, spectrum_rate
from routing_codes.sampling.counts import Counts, Tally
from routing_codes.sampling.task import FORMAT_VERSION

# The short keys are those of sinter's own examples.
_ALIASES = {"r": "rounds", "b": "basis", "distance": "d"}
_LIMITS = {"rounds": 10**15, "k": 10**6, "qubits": 10**9, "faults": 10**4, "onset": 10**4}

_Rungs = dict[int, dict[str, Counts]]


def read_rates(*paths: str | os.PathLike[str]) -> list[ErrorRate]:
    """The rates in sinter CSV files, with X and Z memories averaged, sorted by code, decoder and p.

    Of other programs' metadata it reads ``p``, ``rounds`` or ``r``, ``basis`` or ``b``, ``k``, ``d``,
    ``qubits`` and ``family``; the code's name is whatever else is there. Shots that ``simulate``
    wrote count once, however many of the files hold them.
    """
    tasks: defaultdict[str, list[Row]] = defaultdict(list)
    described = {}
    for path in paths:
        rows = read_rows(path)
        with naming(path):
            for row in rows:
                task = tasks[row.strong_id]
                task.append(row)
                if len(task) == 1:
                    described[row.strong_id] = _metadata(row.metadata)
                elif (row.decoder, row.metadata) != (task[0].decoder, task[0].metadata):
                    raise InputError(
                        f"rows with the strong_id {row.strong_id[:12]}… differ in decoder or metadata"
                    )
    rates = _rates((tasks[key][0].decoder, described[key], Tally(tasks[key]).counts) for key in sorted(tasks))
    # Shorter names first, which puts 54-8-6 before 100-8-10.
    return sorted(rates, key=lambda r: (len(r.code), r.code, r.decoder, r.p or 0, r.method))


def _rates(tasks: Iterable[tuple[str, dict[str, Any], Counts]]) -> Iterable[ErrorRate]:
    points: defaultdict[tuple[str, str], list[_Rungs]] = defaultdict(list)
    for decoder, metadata, counts in tasks:
        basis, faults = metadata.pop("basis", ""), metadata.pop("faults", 0)
        alike = points[decoder, json.dumps(metadata, sort_keys=True)]
        # Two tasks with the same metadata still differ in something, so they stay apart.
        rungs = next((rungs for rungs in alike if basis not in rungs.get(faults, {})), None)
        if rungs is None:
            alike.append(rungs := {})
        rungs.setdefault(faults, {})[basis] = counts
    for (decoder, text), alike in points.items():
        for rungs in alike:
            metadata = json.loads(text)
            rate = (
                error_rate(decoder, metadata, rungs[0])
                if 0 in rungs
                else spectrum_rate(decoder, metadata, rungs)
            )
            if rate.shots:
                yield rate


def _metadata(stored: object) -> dict[str, Any]:
    """The metadata under our keys, with every value that is computed with checked."""
    given = stored if isinstance(stored, dict) else {"code": "unnamed" if stored is None else stored}
    metadata = {_ALIASES.get(key.lower(), key.lower()): value for key, value in given.items()}
    if FORMAT_KEY not in metadata:
        metadata = _foreign(metadata)
    elif metadata[FORMAT_KEY] != FORMAT_VERSION:
        raise InputError(f"a row has format version {metadata[FORMAT_KEY]}; this reads {FORMAT_VERSION}")
    metadata = {key: value for key, value in metadata.items() if value is not None}
    for key, most in _LIMITS.items():
        if key in metadata:
            metadata[key] = int(_number(metadata, key, 1, most))
    if "p" in metadata:
        metadata["p"] = _number(metadata, "p", 0, 1)
    if "faults" in metadata:
        _number(metadata, "mean_faults", math.ulp(0), 2 * MAX_MEAN_FAULTS)
        _number(metadata, "onset", 1, _LIMITS["onset"])
    for key in {"basis", "family", "noise"} & set(metadata):
        metadata[key] = str(metadata[key]).lower()
    return metadata | {"code": str(metadata.get("code", "unnamed"))}


def _foreign(metadata: dict[str, Any]) -> dict[str, Any]:
    is_memory = str(metadata.get("basis")).lower() in ("x", "z")
    known = ("p", "rounds", "k", "qubits", "family", *(["basis"] if is_memory else []))
    rest = [(key, value) for key, value in sorted(metadata.items()) if key not in known]
    name = " ".join(str(value) if key == "code" else f"{key}={value}" for key, value in rest)
    kept = {key: metadata.get(key) for key in (*known, "d")}
    # Curves are compared only where all but their distance agrees.
    series = " ".join(f"{key}={value}" for key, value in rest if key not in ("code", "d", "n"))
    return kept | {"code": name or "unnamed", "noise": series or None}


def _number(metadata: dict[str, Any], key: str, least: float, most: float) -> float:
    value = metadata.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise InputError(
            f"a row's {key} is {json.dumps(value)[:40]}, not a number from {least:g} to {most:g}"
        )
    return value
