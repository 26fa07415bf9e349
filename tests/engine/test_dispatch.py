from collections import Counter
from concurrent.futures import Future

from hypothesis import given
from hypothesis import strategies as st

from spcli.engine.dispatch import dispatch
from spcli.engine.messages import Block, Death, Finished, Solve
from spcli.metrics.outcomes import Outcome


class Unreliable:
    """Answers only part of each block, dies now and then, and always dies on the fatal solves."""

    def __init__(self, random, fatal):
        self.random, self.fatal, self.in_flight, self.most_in_flight = random, fatal, 0, 0

    def capacity(self):
        return 3

    def submit(self, block):
        self.in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self.in_flight)
        solves, future = block.solves[: self.random.randint(1, len(block.solves))], Future()
        deaths = [place for place, solve in enumerate(solves) if solve in self.fatal]
        deaths += [0] if not block.suspect and self.random.random() < 0.2 else []
        future.set_result(Death(deaths[0], "died") if deaths else Finished([Outcome()] * len(solves), set()))
        return future

    def reply(self, finished):
        self.in_flight -= 1
        return finished.result()


SOLVES = [Solve(trial, 0, solver) for trial in range(40) for solver in range(2)]


@given(st.randoms(use_true_random=True), st.sets(st.sampled_from(SOLVES), max_size=4))
def test_every_solve_is_kept_once_with_few_blocks_in_flight(random, fatal):
    kept, executor = [], Unreliable(random, fatal)
    blocks = (Block(("point",), SOLVES[start : start + 10]) for start in range(0, 80, 10))
    dispatch(blocks, executor, lambda block, finished: kept.extend(zip(block.solves, finished.outcomes, strict=False)))
    assert Counter(solve for solve, _ in kept) == Counter(SOLVES)
    assert {solve for solve, outcome in kept if outcome.error} == fatal
    assert executor.most_in_flight == 3
