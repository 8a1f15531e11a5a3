"""Which shots are done, under way and still wanted."""

import math
from collections import defaultdict
from collections.abc import Sequence

from routing_codes.files.results_csv import ResultsFile, Row
from routing_codes.sampling.batch import Batch, Outcome
from routing_codes.sampling.counts import Counts, Tally, range_label
from routing_codes.sampling.task import Experiment


class Account:
    """One experiment's shots. It always hands out the first ones that nobody has taken."""

    def __init__(self, experiment: Experiment, tally: Tally, seed: int, results: ResultsFile | None) -> None:
        self.experiment, self.counts = experiment, tally.counts
        self.wanted = 0
        """Shots to be handed out."""
        self.shots_per_s = 0.0
        self._largest_batch = 0
        self._stream = tally.stream(seed)
        self._taken = tally.taken[self._stream]
        self._results = results

    def issue(self, shots: int, limit_s: float) -> Batch:
        start, stop = self._taken.first_gap(min(shots, self.wanted))
        self._taken.add(start, stop)
        self.wanted -= stop - start
        return Batch(self.experiment, self._stream, start, stop, limit_s, self.shots_per_s)

    def settle(self, batch: Batch, outcome: Outcome) -> None:
        """Store and count a batch. The shots that it had no time for are wanted again."""
        experiment, stop = self.experiment, batch.start + outcome.shots
        if self._results:
            label = range_label(self._stream, batch.start, stop)
            task = experiment.decoder, experiment.strong_id, experiment.metadata
            self._results.append(Row(outcome.shots, outcome.errors, outcome.seconds, *task, label))
        self._taken.remove(batch.start, batch.stop)
        self._taken.add(batch.start, stop)
        self.wanted += batch.stop - stop
        self.counts += Counts(outcome.shots, outcome.errors)
        # Small batches are mostly overhead, and say little about the speed.
        if 2 * outcome.shots >= self._largest_batch:
            self.shots_per_s = outcome.shots / outcome.seconds
        self._largest_batch = max(self._largest_batch, outcome.shots)


class Sample:
    """The memories that are averaged into one rate, and that get equally many shots."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.accounts = accounts

    @property
    def by_basis(self) -> dict[str, Counts]:
        return {account.experiment.metadata.get("basis", ""): account.counts for account in self.accounts}

    @property
    def total(self) -> Counts:
        return sum((account.counts for account in self.accounts), Counts())

    @property
    def wanted(self) -> int:
        return sum(account.wanted for account in self.accounts)

    def want(self, shots: int) -> None:
        """Ask for what is missing to ``shots`` in all, from the memories that have fewest."""
        for place, account in enumerate(sorted(self.accounts, key=lambda account: -account.counts.shots)):
            share = max(math.ceil(shots / (len(self.accounts) - place)), account.counts.shots)
            account.wanted = share - account.counts.shots
            shots -= share


class Ledger:
    """Opens accounts, each with what the results file already holds for it."""

    def __init__(self, results: ResultsFile | None, seed: int) -> None:
        self._results, self._seed = results, seed
        self._rows: defaultdict[str, list[Row]] = defaultdict(list)
        for row in results.rows if results else ():
            self._rows[row.strong_id].append(row)

    def sample(self, experiments: Sequence[Experiment]) -> Sample:
        return Sample(
            [
                Account(e, Tally(self._rows.get(e.strong_id, ())), self._seed, self._results)
                for e in experiments
            ]
        )
