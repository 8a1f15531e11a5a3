"""The decoder ``relay-joint``: a search for the likeliest faults in both bases together.

The search itself is in ``cpp/relay/``. This module chooses how hard it is for each window, and which shots
another method answers better. A shot passes through these stages, as far as its doubt requires.

1. A quick answer for the memory basis stands if a bound shows that none is much lighter. At a circuit
   distance of up to 6 the test is stricter.
2. Otherwise that answer must survive a round trip through the other basis.
3. Otherwise chains decode the bases in turn, each from another start. Every pair that they meet is merged
   into the best, region by region. They stop when more are unlikely to help.
4. BP seldom finds a few faults whose detectors largely cancel, and answers with many faults instead. So if
   an answer is surprisingly heavy, each fault on one fired detector is forced in turn. One of them happened,
   and BP then usually finds the rest.
5. In a narrow model a doubtful shot gets an approximate sum over each prediction's explanations, in the last
   window only.

A mixed measurement has no two bases. There each pass decodes all the detectors, with a Y fault as two parts
that are hints for each other, and stage 1 is left out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import sinter
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from routing_codes.algebra.components import component_labels
from routing_codes.circuits import FaultModel
from routing_codes.decoding import _relay
from routing_codes.decoding.folding import folded
from routing_codes.decoding.kernel import MAX_OSD_DETECTORS
from routing_codes.decoding.matching import match_graph
from routing_codes.decoding.priors import FaultPriors
from routing_codes.decoding.problem import (
    CompiledDecoder,
    Decoded,
    ModelDecoder,
    Solve,
    Sparse,
    WithImpossible,
)
from routing_codes.decoding.relay import (
    ACCURATE,
    RelayDecoder,
    RelayOptions,
    compile_relay,
    exhaustive,
    is_small_or_sparse,
    require_number,
)
from routing_codes.decoding.settling import SettlingDecoder
from routing_codes.decoding.shots import Packed, packed_width, select_bits
from routing_codes.decoding.sides import JointLayout, joint_layout
from routing_codes.errors import InputError
from routing_codes.minweight.searcher import Searcher
from routing_codes.runs.budget import Budget
from routing_codes.runs.memory import release_free_memory

REVISION = 3
"""Goes up with any change, here or in the kernel, that can change an answer."""

# A quick answer for the memory basis ends a shot if no other can be lighter by more nats than this. At a
# distance of up to 6, a heavier answer often wins once the other basis is heard, so the limit is lower.
# The same happens in a planar code, whose bases split only roughly. On twin sides no shot ends so.
_MAX_CLOSE_SAVING, _CLOSE_DISTANCE = 6, 6
_MAX_SAVINGS = {"bases": 30, "rough": 10, "twins": -1}
_MAX_SEARCHED_PARTS, _MAX_SEARCHED_NODES = 12_000, 400_000
# In a smaller graph the exhaustive search, which adds up near explanations, is better than matching.
_MIN_MATCHED_FAULTS = 1000
_SHOTS_AT_ONCE, _PRIORS_AT_ONCE = 32_768, 250_000
# In a shot with priors an error of chance 0 has this chance, so that they can raise it.
_NEVER = 1e-12

_Shortcut = Callable[[Packed], tuple[Packed, NDArray[np.bool_]]]
"""From syndromes, which it leaves alone, to flips and to which of them it stands by."""


@dataclass(frozen=True, kw_only=True)
class JointRelayDecoder(RelayOptions, sinter.Decoder):  # type: ignore[misc]
    """Relay-BP on both bases, for any detector error model. It takes priors and gives a confidence.

    A shot's answer depends on the model, the settings and that shot alone.
    """

    chains: int = 48
    """The most chains for a shot. A model of small distance gets a quarter as many."""

    needs_decomposition = False
    takes_priors = takes_erasures = True
    shots_per_call = 256

    def __post_init__(self) -> None:
        require_number("chains", self.chains, int, 1, 10_000)
        self._like(ACCURATE)

    @property
    def settings(self) -> dict[str, Any]:
        """Everything that changes an answer, as JSON values."""
        own = {name: getattr(self, name) for name in ("chains", "windows", "seed")}
        return {"algorithm": "joint-relay-bp", "revision": REVISION, **own}

    @property
    def guides(self) -> tuple[sinter.Decoder, ...]:
        """Splitting follows these at a raised noise, where nearly every shot would get the whole search."""
        screen = RelayDecoder(solutions=1, legs=1, first_iterations=8, osd_faults=0)
        return replace(self, chains=1), self._like(screen), self._like(SettlingDecoder())

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        usual, has_impossible = self._read(dem, 0)
        return WithImpossible(usual, lambda: self._read(dem, _NEVER)[0]) if has_impossible else usual

    def _read(self, dem: stim.DetectorErrorModel, never: float) -> tuple[ModelDecoder, bool]:
        """The decoder if ``never`` stands for a chance of 0, and whether any such chance is left."""
        read = partial(FaultModel.from_error_model, traced=True, never=never)
        if found := self.windows and folded(dem, lambda short: _lay_out_loop(read(short))):
            model, layout, fold = found
            release_free_memory()
            decoder = ModelDecoder(model, partial(self._search, layout), gives_confidence=True, fold=fold)
        else:
            decoder = ModelDecoder(model := read(dem), self.compile, gives_confidence=True)
        return decoder, bool(model.origins and not model.origins.chances.all())

    def compile(self, model: FaultModel) -> Solve:
        """For ``ModelDecoder``."""

        @cache
        def search() -> Solve:
            layout = joint_layout(model, cut=self.windows)
            if _is_too_large(layout):
                return _without_confidence(compile_relay(self._like(ACCURATE), model))
            return self._search(layout, model)

        if _is_large_graph(model):
            return _after(_matched(model), search)
        if is_small_or_sparse(model):
            return _after(_searched(self._like(ACCURATE), model), search)
        return search()

    def _search(self, layout: JointLayout, model: FaultModel) -> Solve:
        is_sparse, width = is_small_or_sparse(model), packed_width(model.num_observables)
        priors = FaultPriors(model) if model.origins else None

        @cache
        def effort(first_side: FaultModel) -> _relay.Effort:
            max_saving = -1 if is_sparse else _MAX_SAVINGS[layout.kind]
            if is_sparse or _is_close(first_side):
                return _relay.Effort(
                    -(-self.chains // 4), min(max_saving, _MAX_CLOSE_SAVING), True, self.seed
                )
            return _relay.Effort(self.chains, max_saving, False, self.seed)

        # The last of several windows is longer to search, and takes the effort of the one before.
        efforts = [effort(each.window.first_side()) for each in layout.windows[:-1] or layout.windows]
        windows = list(zip(layout.windows, efforts + efforts[-1:], strict=False))

        def solve(syndromes: Packed, added: "Sparse | None", wants_confidence: bool) -> Decoded:
            flips, confidence = np.zeros((len(syndromes), width), np.uint8), np.ones(len(syndromes))
            step = _SHOTS_AT_ONCE
            if added is not None and added.nnz > _PRIORS_AT_ONCE:
                step = min(step, 1 + len(syndromes) * _PRIORS_AT_ONCE // added.nnz)
            for start in range(0, len(syndromes), step):
                rows = slice(start, start + step)
                doubts = np.empty_like(confidence[rows]) if wants_confidence else None
                own = None if added is None else added[rows]
                for each, how in windows:
                    weights = None if own is None or priors is None else each.new_weights(own, priors)
                    each.window.decoder.decode(
                        how,
                        syndromes[rows],
                        each.first,
                        flips[rows],
                        doubts,
                        weights,
                        self.instruction_set or "",
                    )
                    if doubts is not None:
                        confidence[rows] /= 1 + np.exp(doubts)
            return Decoded(flips, confidence if wants_confidence else None)

        return solve


def _lay_out_loop(model: FaultModel) -> tuple[FaultModel, JointLayout] | None:
    is_plain = all(model.detectors) and any(model.observables) and max(model.priors) <= 0.5
    if not is_plain or _is_large_graph(model) or _is_too_large(layout := joint_layout(model, cut=True)):
        return None
    return model, layout


def _is_large_graph(model: FaultModel) -> bool:
    return model.num_faults >= _MIN_MATCHED_FAULTS and max(map(len, model.detectors)) <= 2


def _is_too_large(layout: JointLayout) -> bool:
    return any(len(side) > MAX_OSD_DETECTORS for each in layout.windows for side in each.window.detectors)


def _matched(model: FaultModel) -> _Shortcut:
    """Matching finds a graph's lightest solution exactly. It refuses a shot that has none."""
    match = match_graph(model)
    labels = np.array(component_labels(model.num_detectors, model.detectors))
    closed = np.setdiff1d(labels, [labels[seen[0]] for seen in model.detectors if len(seen) == 1])
    # A piece of the graph without a boundary needs an even number of fired detectors.
    pieces = csr_matrix((np.ones(len(labels), np.uint8), (labels, np.arange(len(labels)))))[closed]
    read = np.unique(pieces.indices).astype(np.intp)

    def shortcut(syndromes: Packed) -> tuple[Packed, NDArray[np.bool_]]:
        bits = np.unpackbits(select_bits(syndromes, read), axis=1, count=len(read), bitorder="little")
        possible = np.asarray((np.asarray(pieces[:, read] @ bits.T, np.uint8) & 1).sum(axis=0) == 0)
        return match(syndromes * possible[:, None]), possible

    return shortcut


def _searched(relay: RelayDecoder, model: FaultModel) -> _Shortcut:
    search = exhaustive(relay, model)
    return lambda syndromes: ((answers := search(syndromes)).flips, answers.legs == 0)


def _after(shortcut: _Shortcut, search: Callable[[], Solve]) -> Solve:
    """The shortcut's answers stand, except for shots with priors. The search gives the rest."""

    def solve(syndromes: Packed, added: "Sparse | None", wants_confidence: bool) -> Decoded:
        flips, answered = shortcut(syndromes)
        if added is not None:
            answered &= np.diff(added.indptr) == 0
        if not (rest := ~answered | wants_confidence).any():
            return Decoded(flips)
        found, confidence = search()(
            syndromes[rest], None if added is None else added[rest], wants_confidence
        )
        flips[~answered] = found[~answered[rest]]
        if confidence is not None:
            confidence = np.where((flips == found).all(axis=1), confidence, np.minimum(confidence, 0.5))
        return Decoded(flips, confidence)

    return solve


def _without_confidence(solve: Solve) -> Solve:
    def refusing(syndromes: Packed, added: "Sparse | None", wants_confidence: bool) -> Decoded:
        if wants_confidence:
            raise InputError(f"a confidence needs windows of at most {MAX_OSD_DETECTORS:,} detectors a basis")
        return solve(syndromes, added, False)

    return refusing


def _is_close(side: FaultModel) -> bool:
    """Whether a short exhaustive search finds a light logical error. Its work is counted, not timed."""
    if side.num_faults > _MAX_SEARCHED_PARTS:
        return False
    searcher = Searcher(side, Budget(memory_mb=256))
    for weight in range(2, _CLOSE_DISTANCE + 1):
        faults, nodes = searcher.search(weight)
        if faults or nodes > _MAX_SEARCHED_NODES:
            break
    return bool(faults)
