"""The numbers and the words for dead parts in a calibration table's cells, which are in lower case."""

import re
from decimal import Decimal

from routing_codes.errors import InputError, excerpt
from routing_codes.files.calibration_columns import UNITS, Column

MISSING = ("", "-", "--", "n/a", "#n/a", "na", "nan", "null", "none", "undefined")
YES = ("yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔")
NO = ("no", "n", "false", "f", "0", "0.0")
DEAD = {"dead", "broken", "defect", "defective", "faulty", "disabled", "dropped", "failed", "bad"}
DEAD |= {"off", "down", "offline", "unavailable"}
ALIVE = {"ok", "good", "alive", "live", "working", "operational", "enabled", "active"}
ALIVE |= {"on", "up", "online", "available"}
NUMBER = re.compile(
    r"([-+]?(?:\d{1,30}(?:[.,]\d{0,30})?|[.,]\d{1,30})(?:e[-+]?\d{1,3})?) ?(%|‰|ppm)?", re.ASCII
)
_LISTED_COUPLER = re.compile(r"(?:cx|cz|ecr)?(?:(\d{1,9})_)?(\d{1,9}) ?: ?([^:]*)")


def number(column: Column, cell: str) -> Decimal:
    """Decimal arithmetic gives 0.7% and a fidelity of 0.993 the very float of 0.007, and so its hash."""
    if not (match := NUMBER.fullmatch(cell)):
        raise InputError(f"{excerpt(column.title)} is {excerpt(cell)}, which is not a number")
    value = Decimal(match[1].replace(",", ".")) / UNITS.get(match[2], column.unit)
    if column.is_fidelity and value > 1:
        raise InputError(
            f"{excerpt(column.title)} is {excerpt(cell)}, out of the range of a fidelity, from 0 to 1; "
            "for percentages, end the column's name with (%)"
        )
    return 1 - value if column.is_fidelity else value


def says_dead(column: Column, cell: str) -> bool:
    """Whether a cell under ``dead``, ``alive`` or ``status`` marks its part as dead."""
    dead, alive = {"dead": (YES, NO), "alive": (NO, YES)}.get(column.meaning, ((), ()))
    # A cross under "working" may be a tick or a denial.
    if cell not in (*DEAD, *ALIVE, *dead, *alive) or (column.meaning, cell) == ("alive", "x"):
        raise InputError(
            f"{excerpt(column.title)} is {excerpt(cell)}; write {'yes or no' if dead else 'dead or ok'}"
        )
    return cell in (*DEAD, *dead)


def listed_couplers(column: Column, cell: str) -> list[tuple[str, str, Decimal]]:
    """The couplers that IBM lists in one cell of a qubit's row. The first end is empty for that qubit.

    >>> listed_couplers(Column("CZ error"), "cx1_0: 2e-3, 2:1")
    [('1', '0', Decimal('0.002')), ('', '2', Decimal('1'))]
    """
    couplers = []
    for entry in re.split(r";|,(?= ?\w{1,30} ?:)", cell.strip(";, ")):
        match = _LISTED_COUPLER.fullmatch(entry.strip())
        # A spreadsheet takes 1:0.002 for a time, and saves it as 01:00.0 or the like.
        if not match or re.match(r"0\d", match[3]):
            raise InputError(
                f"{excerpt(column.title)} holds {excerpt(entry)}; list couplers as in 0_1:0.002;0_4:0.003. "
                "If a spreadsheet made a time of it, use the file as it was downloaded"
            )
        if match[3] not in MISSING:
            couplers.append((match[1] or "", match[2], number(column, match[3])))
    return couplers
