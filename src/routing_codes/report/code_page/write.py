"""Sharing a time budget among the parts of a page, and writing it."""

import errno
import os
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from routing_codes.codes import Code, RoutingCode, SurfaceCode, catalogue_entry
from routing_codes.errors import InputError, Interrupted
from routing_codes.files import format_by_suffix, load_code, write_text
from routing_codes.files.pictures import require_suffix
from routing_codes.hardware.chip import PAPER_CHIPS
from routing_codes.progress import OnProgress, Progress, ignore_progress
from routing_codes.report.code_page import comparison
from routing_codes.report.code_page.exhibits import chip_trials, make_exhibits
from routing_codes.report.code_page.findings import Dossier, Report
from routing_codes.report.code_page.proofs import prove_distances
from routing_codes.report.code_page.shortfalls import shortfalls
from routing_codes.report.html import render
from routing_codes.runs import Runner, uninterrupted

MAX_CODES = 6
BUDGET_PER_CODE_S = 45
MAX_BUDGET_S = 1_000_000

# Proofs and then exhibits may take these shares of the time left. Simulation gets all that they leave.
_PROOF_SHARE, _EXHIBIT_SHARE = 0.3, 0.6
# With less time than this, a picture of the code is worth more than a few shots.
_LEAST_EXHIBIT_S = 10
_CURVE_DRAWING_S = 3

Source = str | os.PathLike[str] | Code


def write_report(
    codes: Source | Iterable[Source],
    path: str | os.PathLike[str],
    *,
    budget_s: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: OnProgress = ignore_progress,
) -> Report:
    """Write one HTML page that needs no network, on a code or on up to six side by side.

    It has the parameters, both distances with their witnesses, the walk layer by layer, error
    curves beside those of surface and bicycle codes, a chip, and an atom schedule. The work ends
    after about ``budget_s`` seconds, by default 45 for each code. The page and ``Report.cut_short``
    name whatever that or a size limit left unfinished; the seed and the budget fix everything else.
    Ctrl-C writes the page as far as it got, and raises Interrupted, which holds the Report.
    """
    started = time.monotonic()
    _require_writable(path)
    if budget_s is not None and not 0 < budget_s <= MAX_BUDGET_S:
        raise InputError(f"the budget must be more than 0 and at most {MAX_BUDGET_S:,} s, not {budget_s:g}")
    if not 0 <= seed < 2**64:
        raise InputError(f"the seed must be from 0 to 2^64 − 1, not {seed}")
    workers = Runner(workers=workers).workers
    dossiers = _open_dossiers([codes] if isinstance(codes, str | os.PathLike | Code) else list(codes))
    budget_s = budget_s or BUDGET_PER_CODE_S * len(dossiers)
    trials, ps = chip_trials(budget_s / len(dossiers)), comparison.physical_rates(budget_s / len(dossiers))
    end = started + budget_s

    def after(share: float, least_s: float = 0) -> float:
        now = time.monotonic()
        return min(now + max(share * (end - now), least_s), end)

    pending = ["proofs", "walk", "chip", "atoms", "rates"]
    contenders: list[comparison.Contender] = []
    try:
        prove_distances(dossiers, deadline=after(_PROOF_SHARE), seed=seed, workers=workers, progress=progress)
        pending.remove("proofs")
        contenders = comparison.choose_contenders(dossiers)
        deadline = after(_EXHIBIT_SHARE, _LEAST_EXHIBIT_S) if contenders else end
        make_exhibits(
            dossiers, trials=trials, deadline=deadline, seed=seed, workers=workers, progress=progress
        )
        pending = ["rates"]
        comparison.simulate_contenders(
            contenders, ps, deadline=end - _CURVE_DRAWING_S, seed=seed, workers=workers, progress=progress
        )
        progress(Progress("writing the page"))
        pending = []
    except KeyboardInterrupt:
        pass

    report = None
    try:
        with uninterrupted():
            contenders = contenders or comparison.choose_contenders(dossiers)
            missing = shortfalls(dossiers, contenders, ps, trials=trials, interrupted=pending)
            page = render(
                "code_page.html",
                dossiers=dossiers,
                entries={dossier: catalogue_entry(str(dossier.code)) for dossier in dossiers},
                routes=[dossier for dossier in dossiers if isinstance(dossier.code, RoutingCode)],
                paper_chips=PAPER_CHIPS,
                contenders=contenders,
                ps=ps,
                comparison=comparison,
                pictures=comparison.comparison_pictures(contenders),
                shortfalls=missing,
                run={
                    "budget_s": budget_s,
                    "took_s": time.monotonic() - started,
                    "seed": seed,
                    "workers": workers,
                },
            )
            write_text(path, page)
            report = Report(
                Path(path),
                tuple(dossier.findings() for dossier in dossiers),
                tuple(rate for contender in contenders for _, rate in sorted(contender.rates.items())),
                tuple(shortfall.text for shortfall in missing),
            )
    except KeyboardInterrupt:
        if report is None:
            raise
        raise Interrupted(report) from None
    if pending:
        raise Interrupted(report)
    return report


def _require_writable(path: str | os.PathLike[str]) -> None:
    """What would fail after the work is checked before it."""
    require_suffix(path, (".html", ".htm"))
    target = Path(path)
    for fails, number in (
        (not target.parent.is_dir(), errno.ENOENT),
        (target.is_dir(), errno.EISDIR),
        (not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()), errno.EACCES),
    ):
        if fails:
            raise OSError(number, os.strerror(number), os.fspath(path))


def _open_dossiers(sources: Sequence[Source]) -> list[Dossier]:
    """One for each distinct code, under distinct names."""
    if not 1 <= len(sources) <= MAX_CODES:
        raise InputError(f"a page holds from 1 to {MAX_CODES} codes, not {len(sources):,}")
    dossiers: dict[str, Dossier] = {}
    for source in sources:
        code = source if isinstance(source, Code) else load_code(source)
        code.css.require_logical_qubits()
        name = _name(source, code)
        while any(name == dossier.name for dossier in dossiers.values()):
            name += "′"
        dossiers.setdefault(str(code), Dossier(name, code))
    return list(dossiers.values())


def _name(source: Source, code: Code) -> str:
    if not isinstance(source, Code) and format_by_suffix(source):
        return "".join(letter if letter.isprintable() else "\ufffd" for letter in Path(source).name)
    if entry := catalogue_entry(str(code)):
        return entry.name
    return str(code) if isinstance(code, SurfaceCode) else f"[[{code.n},{code.k}]]"
