"""What the columns of a calibration table mean, under the names that people give them."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from routing_codes.errors import InputError, excerpt

_ONE, _TWO = "(?:1|a|from)", "(?:2|b|to)"
_SITE = "(?:site|qubit|q|node)"
# Each meaning, and the names that have it once case, spaces and punctuation are gone.
_PLACES_AND_STATES = {
    "x": f"{_SITE}?(?:{_ONE}?x|x{_ONE})",
    "y": f"{_SITE}?(?:{_ONE}?y|y{_ONE})",
    "x2": f"{_SITE}?(?:{_TWO}x|x{_TWO})",
    "y2": f"{_SITE}?(?:{_TWO}y|y{_TWO})",
    "site": f"{_SITE}{_ONE}?|at|from|control|coord(?:inate)?s?|position|location",
    "site2": f"{_SITE}{_TWO}|to|target|partner|neighbou?r",
    "coupler": "coupler|between|pair|edge|qubits|sites",
    "dead": "(?:is)?(?:dead|broken|defect(?:ive)?|faulty|disabled|dropped|bad|failed)",
    "alive": "(?:is)?(?:a?live|working|operational|enabled|active|usable|functional|good|ok)",
    "status": "status|state",
    "long_coupler_factor": "longcouplerfactor",
}
_RATES = {
    "measurement": "measure(?:ment)?|meas|readout(?:assignment)?|ro",
    "reset": "reset|init(?:iali[sz]ation)?|prep(?:aration)?",
    "idle": "idle|idling",
    "one_qubit_gate": "(?:(?:one|single|1)qubit|1q|sq)(?:gate)?",
    "waiting": "wait(?:ing)?",
    "error": "(?:(?:two|2)qubit|2q|coupler)?(?:cz|cx|cnot|iswap|cxswap)?(?:gate)?",
}
RATE_COLUMNS = tuple(_RATES)
_RATE_WORDS = re.compile(r"(?:in)?fidelity|errors?|err|rate|prob(?:ability)?|percent|pct")
_SPELLINGS = (*_RATES, "readout", "dead", "status", "operational", "coupler", "long_coupler_factor")


class Column(NamedTuple):
    """``meaning`` is empty for a column that is left out, such as T1 or a note."""

    title: str
    meaning: str
    in_percent: bool = False
    is_fidelity: bool = False


def column(title: str) -> Column:
    """
    >>> column("Readout fidelity (%)")
    Column(title='Readout fidelity (%)', meaning='measurement', in_percent=True, is_fidelity=True)
    """
    name = re.sub(r"[\W_]", "", title[:100].lower())
    if not name or title.startswith("#"):
        return Column(title, "")
    for meaning, names in _PLACES_AND_STATES.items():
        if re.fullmatch(names, name):
            return Column(title, meaning)
    in_percent = "%" in title or "percent" in name or "pct" in name
    subject = _RATE_WORDS.sub("", name)
    for meaning, names in _RATES.items():
        # A bare "gate" column names the gate, and gives no rate.
        if re.fullmatch(f"p?(?:{names})", subject) and name not in ("gate", "p"):
            return Column(title, meaning, in_percent, "fidelity" in name and "infidelity" not in name)
    return Column(title, "")


def is_header(columns: list[Column]) -> bool:
    meanings = {column.meaning for column in columns}
    return bool({"x", "y"} <= meanings or {"site", "coupler"} & meanings) and len(meanings - {""}) > 1


def require_clear(columns: list[Column]) -> None:
    """Refuse a header under which a rate or a dead part could be lost without a word."""
    titles: dict[str, str] = {}
    for title, meaning, *_ in columns:
        if meaning in titles:
            raise InputError(
                f"the columns {excerpt(titles[meaning])} and {excerpt(title)} both give {meaning}; "
                "start the name of one with # to leave it out"
            )
        if meaning:
            titles[meaning] = title
        elif not title.startswith("#"):
            name = title[:100].lower()
            near = get_close_matches(_RATE_WORDS.sub("", name).strip(" _(%)"), _SPELLINGS, 1, 0.8)
            if near or re.search("err|fidelity|dead", name):
                advice = f"did you mean {near[0]}?" if near else f"the rates are {', '.join(_RATES)}."
                raise InputError(
                    f"unknown column {excerpt(title)}; {advice} Start its name with # to leave it out"
                )
    if not titles.keys() & {*_RATES, "dead", "alive", "status", "long_coupler_factor"}:
        raise InputError(
            "no column gives a rate or marks a part as dead; add one such as measurement or dead"
        )
