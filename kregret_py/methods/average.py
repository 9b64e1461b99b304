"""`auto` and `thorough` under "objective": "average": the lowest mean regret.

The mean is over a sample of viewers. A small pilot shows roughly where the rows lie, but rows that
are fitted to it do worse for everyone else. So later rounds have the whole sample, and fewer rows
in play: those that have done well, and those that suit the viewers of a chosen row.
"""

import numpy as np

from kregret_py.base.arrays import Floats, Indices, slices
from kregret_py.base.limits import check_memory
from kregret_py.front.matrix import ScoreMatrix
from kregret_py.kernels import mean_search
from kregret_py.regret.audience import Audience
from kregret_py.regret.problem import Problem, Shortlist
from kregret_py.search.greedy import extend_greedily, started

VIEWERS_PER_PLACE = 160  # for each chosen row and each dimension of the weightings
VIEWERS_PER_ROW = 16  # at most, so that small groups stay cheap
FEWEST_VIEWERS, MOST_VIEWERS = 256, 12_000
PILOT_SHARE = 6
MOST_PILOT_SCORES = 5e7
ROWS_PER_PLACE = 4  # in play for the whole sample; the pilot has more
MOST_ENTRIES = 8_000_000  # of a round's matrix
LEAST_WORK, WORK_PER_ENTRY = 300_000, 80
PATIENCE = 16  # kicks in vain
MOST_ROUNDS = 3
THOROUGH_FACTOR = 16


def lowest_mean(problem: Problem, audience: Audience) -> Shortlist:
    """Chooses rows for a low mean regret. Places left over go to whoever is served worst."""
    request, (row_count, width) = problem.request, problem.utilities.shape
    effort = request.options.effort * (THOROUGH_FACTOR if request.method == "thorough" else 1)
    places, growth = min(problem.k, row_count), min(max(effort, 0.01) ** 0.5, 8)
    count = min(VIEWERS_PER_PLACE * places * (width - 1), VIEWERS_PER_ROW * row_count, MOST_VIEWERS)
    in_play = min(ROWS_PER_PLACE * (places + 4), row_count)
    count = int(min(max(count, FEWEST_VIEWERS) * growth, MOST_ENTRIES / in_play))
    pilot = sample = audience.evenly(problem.viewers, count, request.seed)
    if audience.listed is None and in_play < row_count:
        pilot = sample[: 64 + int(min(count / PILOT_SHARE, MOST_PILOT_SCORES / row_count))]
    rounds = _Rounds(problem, pilot, effort / growth)  # the sample has taken the rest
    if not len(rounds.favourites):  # no row is worth anything to anyone
        return extend_greedily(started(problem))

    most = max(in_play, min(PILOT_SHARE * in_play, MOST_ENTRIES // len(pilot)))
    rounds.play(pilot, rounds.promising_rows(most))
    for _ in range(MOST_ROUNDS if in_play < row_count else 0):
        rows = rounds.next_rows(in_play)
        if rounds.has_settled(len(sample)):
            break
        rounds.play(sample, rows)
    return extend_greedily(Shortlist.of(problem, rounds.rows[len(problem.rules.pinned) :]))


class _Rounds:
    """`rows` are the best so far, ranked."""

    def __init__(self, problem: Problem, pilot: Floats, effort: float) -> None:
        self._problem, self._effort = problem, effort
        self.rows = list(problem.rules.pinned)
        self._merits = np.zeros(len(problem.utilities))
        wins = np.zeros(len(self._merits))
        for part in slices(len(pilot), len(wins), problem.poll):
            scores = problem.viewers.scores(pilot[part], slice(None))
            best = scores.max(axis=1)
            np.add.at(wins, scores.argmax(axis=1), best > 0)
            scores /= np.where(best > 0, best, 1)[:, np.newaxis]
            np.maximum(self._merits, scores.max(axis=0), out=self._merits)
        self._merits = _rounded(self._merits) + wins
        self.favourites = wins.nonzero()[0]

    def promising_rows(self, count: int) -> Indices:
        """The most frequent favourites, then the nearest to being one; and each kind's best."""
        rules, order = self._problem.rules, np.negative(self._merits).argsort(kind="stable")
        if rules.kinds is None or count >= len(order):
            return np.union1d(order[:count], np.array(self.rows, np.int64))
        by_kind = order[rules.kinds[order].argsort(kind="stable")]
        kinds = rules.kinds[by_kind]
        depths = np.arange(len(order)) - kinds.searchsorted(kinds)
        in_turn = by_kind[np.lexsort((-self._merits[by_kind], depths))]
        allowed = np.array(rules.completed(self.rows, order, self._problem.k), np.int64)
        return np.union1d(np.append(order[: count // 2], in_turn[: count // 2]), allowed)

    def play(self, viewers: Floats, rows: Indices) -> None:
        problem, rivals = self._problem, np.union1d(rows, self.favourites)
        check_memory(32 * len(viewers) * len(rows), "the mean regret", "List fewer utilities.")
        scores, best = np.empty((len(rows), len(viewers))), np.empty(len(viewers))
        for part in slices(len(viewers), len(rivals), problem.poll):
            lines = problem.viewers.scores(viewers[part], rivals)
            best[part] = np.where((highest := lines.max(axis=1)) > 0, highest, np.inf)
            scores[:, part] = lines[:, rivals.searchsorted(rows)].T / best[part]
        self._viewers, self._played = viewers / best[:, np.newaxis], rows
        budget = (LEAST_WORK + WORK_PER_ENTRY * scores.size) * self._effort
        search = mean_search.MeanSearch(
            ScoreMatrix.dense(scores, problem.poll),
            problem.rules.among(rows),
            problem.k,
            problem.request.seed,
            problem.poll,
        )
        search.descend_from(rows.searchsorted(self.rows).tolist(), budget)
        search.kick(PATIENCE * self._effort, budget)
        self.rows, self._visits = rows[search.ranked()].tolist(), search.visits

    def next_rows(self, count: int) -> Indices:
        """The next round's rows: the chosen, the most visited, and the best for their viewers."""
        problem, kinds = self._problem, self._problem.rules.kinds
        chosen, each = np.array(self.rows, np.int64), max(1, count // 2 // max(1, len(self.rows)))
        centres = np.zeros((len(chosen), problem.viewers.width))
        for part in slices(len(self._viewers) * bool(self.rows), len(chosen), problem.poll):
            served_by = problem.viewers.scores(self._viewers[part], chosen).argmax(axis=1)
            np.add.at(centres, served_by, self._viewers[part])
        found, self._leaders = [chosen], []
        for row, centre in list(zip(chosen, centres, strict=True))[len(problem.rules.pinned) :]:
            problem.poll()
            scores = problem.viewers.scores(centre[np.newaxis] / (centre.max() or 1), slice(None))
            order = np.negative(_rounded(scores[0])).argsort(kind="stable")
            for among in [order] if kinds is None else [order, order[kinds[order] == kinds[row]]]:
                found.append(among[: each + 1])
                self._leaders.append(among[0])
        visited = np.negative(self._visits).argsort(kind="stable")[: count * 2 // 3]
        return np.unique(np.concatenate([*found, self._played[visited[self._visits[visited] > 0]]]))

    def has_settled(self, viewer_count: int) -> bool:
        """Has the whole sample been played, with every row that is best for a mean?"""
        return len(self._viewers) == viewer_count and set(self._leaders) <= set(self._played)


def _rounded(scores: Floats) -> Floats:
    """Rounds to single precision, so that a table gives the same rows in dollars as in cents."""
    return scores.astype(np.float32).astype(np.float64)
