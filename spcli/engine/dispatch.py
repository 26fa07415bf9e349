"""Keep an executor fed with blocks, and decide what becomes of a block whose worker died."""

import queue
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from spcli.engine.messages import Block, Death, Executor, Finished, Solve
from spcli.exceptions import SpcliError
from spcli.metrics.outcomes import Outcome
from spcli.solvers.report import Report

_STARTS = 5  # workers that may die on one block outside any solve

Keep = Callable[[Block, Finished], None]


def _halves(block: Block, solves: list[Solve]) -> list[Block]:
    """What is left of a slow block, split between two trials so that more workers can share it."""
    middle = (solves[0].trial + solves[-1].trial) // 2 if solves else 0
    parts = ([solve for solve in solves if solve.trial <= middle], [solve for solve in solves if solve.trial > middle])
    return [block._replace(solves=part, suspect=False, false_starts=0) for part in parts if part]


def _after_death(block: Block, death: Death, keep: Keep) -> list[Block]:
    """The solve in hand is tried once more, alone; if it ends that worker too, it is an error."""
    solves = block.solves
    if death.position is None:
        if block.false_starts >= _STARTS:
            raise SpcliError(f"workers keep dying before any solve ({death.cause}); check memory and the install")
        return [block._replace(false_starts=block.false_starts + 1)]
    if block.suspect:
        (solve,) = solves
        failure = Outcome(error=death.cause, seconds=death.seconds)
        keep(block, Finished([failure], {(solve.model, solve.entrant, Report(is_lost=True))}))
        return []
    others = solves[: death.position] + solves[death.position + 1 :]
    suspect = block._replace(solves=[solves[death.position]], suspect=True, false_starts=0)
    return [suspect, *_halves(block, others)]


def dispatch(
    blocks: Iterator[Block], executor: Executor, keep: Keep, meanwhile: Callable[[], object] | None = None
) -> None:
    """Run every solve of `blocks`, and pass each outcome to `keep` exactly once.

    `meanwhile` is called once the first blocks are on their way.
    """
    again: deque[Block] = deque()
    in_flight: dict[int, tuple[object, Block]] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def settle(pending: object) -> None:
        _, block = in_flight.pop(id(pending))
        reply = executor.reply(pending)
        if isinstance(reply, Death):
            again.extendleft(reversed(_after_death(block, reply, keep)))
        else:
            keep(block, reply)
            again.extendleft(reversed(_halves(block, block.solves[len(reply.outcomes) :])))

    try:
        while True:
            capacity = executor.capacity()
            while len(in_flight) < capacity and (block := again.popleft() if again else next(blocks, None)):
                pending = executor.submit(block)
                in_flight[id(pending)] = pending, block
                pending.add_done_callback(finished.put)
            if not in_flight:
                return
            if meanwhile:
                meanwhile()
                meanwhile = None
            try:
                settle(finished.get(timeout=0.25))
            except queue.Empty:
                continue
    except BaseException as error:
        if isinstance(error, Exception):
            raise
        # An interrupt: keep what has already come back.
        for _ in range(finished.qsize()):
            settle(finished.get())
        raise
