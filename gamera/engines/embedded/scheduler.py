"""Branches of control as generators, the virtual clock that they wait on, and the budgets that bound them.

A branch yields to let others run. If it has made a `Wait` first, it is not resumed until that is resolved.
"""

from __future__ import annotations

import heapq
import random
from collections import deque
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, TypeAlias

from gamera.bpel.nodes import Node
from gamera.engines.embedded.faults import EXITING_FAULTS, Exhausted, Exit, Fault, Terminated
from gamera.engines.embedded.watcher import Watcher
from gamera.engines.protocol import RunOptions

if TYPE_CHECKING:
    from gamera.engines.embedded.state import Frame, Instance

Steps: TypeAlias = Generator[None, None, Any]

MAX_BRANCHES = 50_000  # alive at once
# Loops may go round this often before messages and timers get their turn.
LAPS_PER_SLICE = 100
LAPS_WITH_NEWS = 10  # while there is a message to pass on


class Thread:
    __slots__ = ("doomed", "group", "instance", "joining", "shield", "steps", "wait")

    def __init__(self, steps: Steps, instance: Instance, group: Group | None) -> None:
        self.steps = steps
        self.instance = instance
        self.group = group
        self.wait: Wait | None = None
        self.joining: Group | None = None  # the branches that it waits for
        self.doomed = False  # it is to be terminated
        self.shield = 0  # how many handlers it is in that termination must let finish

    def unshield(self) -> None:
        self.shield -= 1
        if self.doomed and not self.shield:
            raise Terminated


class Wait:
    """Blocks the running branch at its next yield. The first of its possible causes to resolve it wins."""

    __slots__ = ("result", "scheduler", "thread")

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.thread = scheduler.thread
        self.thread.wait = self
        self.result: Any = None

    @property
    def live(self) -> bool:
        return self.thread.wait is self and not self.thread.instance.ended

    def cancel(self, result: object = None) -> None:
        """For the running branch itself, which then need not yield."""
        self.result = result
        self.thread.wait = None

    def resolve(self, result: object = None) -> None:
        thread = self.thread
        if thread.wait is self:
            self.result = result
            thread.wait = None
            self.scheduler.ready.append(thread)


class Group:
    """Parallel branches. A fault in one terminates the others, and is then thrown by `join`."""

    __slots__ = ("fault", "frame", "members", "owner", "wait")

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.owner = frame.run.thread
        self.members: dict[Thread, None] = {}
        self.fault: Fault | None = None
        self.wait: Wait | None = None

    def spawn(self, steps: Steps) -> None:
        self.members[self.frame.run.spawn(steps, self.frame.instance, self)] = None

    def join(self) -> Steps:
        owner = self.owner
        if self.members:
            owner.joining = self
            self.wait = Wait(self.frame.run)
            yield
            owner.joining = None
        if self.fault:
            raise self.fault
        if owner.doomed and not owner.shield:
            raise Terminated

    def terminate(self) -> None:
        for thread in self.members:
            if thread.doomed:
                continue
            thread.doomed = True
            if thread.shield:
                continue
            if thread.joining:
                thread.joining.terminate()
            elif thread.wait:
                thread.wait.resolve()

    def fail(self, fault: Fault) -> None:
        """Everything up to the scope that will take the fault stops now, not once the inner branches have unwound."""
        if self.fault or (self.owner.doomed and not self.owner.shield):
            return
        if self.frame.scope.exits_on_fault and fault.name in EXITING_FAULTS:
            raise Exit(fault)
        group: Group | None = self
        while group and group.frame.scope is self.frame.scope:
            group.fault = group.fault or fault
            group.terminate()
            group = group.owner.group


class Scheduler:
    def __init__(self, options: RunOptions) -> None:
        self.now = 0.0
        self.ready: deque[Thread] = deque()
        self.thread: Thread = None  # type: ignore[assignment]  # the running one
        self.steps = 0
        self.size = 0
        self.changes = 0  # counts whatever could make a loop's next lap differ from its last
        self.rewrites = 0  # those of the changes that are known to have left every value as it was
        self.laps = 0
        self.turns = 0  # how often a branch was resumed
        self.slice = LAPS_PER_SLICE
        self.budget = options.budget
        self.max_steps = options.budget.steps
        self.random = random.Random(options.schedule) if options.schedule else None
        self.watcher = Watcher(options) if options.coverage or options.trace or options.probe else None
        self._branches = 0
        self._ranks = 0
        self._timers: list[tuple[float, int, Wait, object]] = []
        self._timers_set = 0
        self._spinning: list[tuple[Wait, int]] = []

    def enter(self, node: Node) -> bool:
        """Count an activity. True if other branches are ready, so that a basic activity should yield first."""
        self.steps += 1
        if self.steps > self.max_steps:
            self.spend(0)
        if self.watcher:
            self.watcher.reached.add(node.start)
        return bool(self.ready)

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.max_steps:
            raise Exhausted(f"the process did not finish within its budget of {self.max_steps:,} steps")

    def measure(self, size: int) -> None:
        if size > self.size:
            self.size = size
            if size > self.budget.size:
                raise Exhausted(f"a variable grew beyond its budget of {self.budget.size:,} characters")

    def lap(self) -> bool:
        """Count a turn of a loop. True if it should yield."""
        self.laps += 1
        return self.laps >= self.slice or bool(self.ready)

    def skip_laps(self, steps: int, laps: int) -> None:
        """Count, without running them, as many exact repeats of a lap as fit in the slice and the budget."""
        times = max(0, min((self.slice - 1 - self.laps) // laps, (self.max_steps - self.steps) // steps))
        self.steps += times * steps
        self.laps += times * laps

    def spin(self) -> None:
        """Block a loop whose last lap changed nothing, and so would repeat exactly, until something does change."""
        self._spinning.append((Wait(self), self.changes))

    def wake_spinning(self) -> None:
        for wait, changes in self._spinning:
            if changes != self.changes:
                wait.resolve()
        self._spinning = [entry for entry in self._spinning if entry[0].live]

    def set_timer(self, time: float, wait: Wait, result: object = None) -> None:
        self._timers_set += 1
        heapq.heappush(self._timers, (time, self._timers_set, wait, result))

    def next_timer(self) -> float | None:
        timers = self._timers
        while timers and not timers[0][2].live:
            heapq.heappop(timers)
        return timers[0][0] if timers else None

    def fire_timers(self) -> None:
        timers = self._timers
        while timers and timers[0][0] <= self.now:
            _, _, wait, result = heapq.heappop(timers)
            wait.resolve(result)
            self.changes += 1

    def next_rank(self) -> int:
        self._ranks += 1
        return self._ranks

    def reserve(self, branches: int) -> None:
        if self._branches + branches > MAX_BRANCHES:
            raise Exhausted(f"the process went beyond the limit of {MAX_BRANCHES:,} parallel branches")

    def spawn(self, steps: Steps, instance: Instance, group: Group | None) -> Thread:
        self.reserve(1)
        self._branches += 1
        thread = Thread(steps, instance, group)
        self.ready.append(thread)
        return thread

    def run_ready(self, on_exit: Callable[[Instance, Exit], None], should_pause: Callable[[], bool] | None) -> None:
        """Run branches in turn until all are blocked or the slice is used up."""
        ready, chance = self.ready, self.random
        while ready and self.laps < self.slice:
            if chance:
                ready.rotate(chance.randrange(len(ready)))
            thread = self.thread = ready.popleft()
            if thread.instance.ended:
                continue
            try:
                self._resume(thread)
            except Exit as exit:
                on_exit(thread.instance, exit)
            if should_pause and should_pause():
                break

    def _resume(self, thread: Thread) -> None:
        self.turns += 1
        try:
            # A branch that was joining others learns of its doom from `join`, which may have a fault to throw first.
            if thread.doomed and not thread.shield and not thread.joining:
                thread.steps.throw(Terminated())
            else:
                next(thread.steps)
        except (StopIteration, Terminated):
            self._retire(thread, None)
        except Fault as fault:
            self._retire(thread, fault)
        else:
            if thread.wait is None:
                self.ready.append(thread)

    def _retire(self, thread: Thread, fault: Fault | None) -> None:
        self._branches -= 1
        if group := thread.group:
            del group.members[thread]
            if fault and not thread.doomed:
                group.fail(fault)
            if not group.members and group.wait:
                group.wait.resolve()
