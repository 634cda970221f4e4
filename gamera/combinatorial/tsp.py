"""The symmetric travelling salesman problem, solved by BGV."""

from __future__ import annotations

import dataclasses
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from numpy.typing import ArrayLike

from gamera.combinatorial.candidates import nearest_neighbour_tour, neighbour_lists
from gamera.combinatorial.chains import Integers
from gamera.combinatorial.cities import Cities
from gamera.combinatorial.neighbourhoods import Search, Settings, default_settings
from gamera.combinatorial.run import Callback, Result, Run, with_options
from gamera.combinatorial.tour_moves import TourMoves
from gamera.combinatorial.tours import new_tour

_CITIES_PER_SLICE = 500


def solve_tsp(
    cities: Cities | ArrayLike,
    *,
    variant: str = "tuned",
    seed: int | None = None,
    seconds: float | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    start: ArrayLike | None = None,
    callback: Callback | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result[Integers]:
    """A short round trip through the cities, which may be given as plain coordinates. It starts at city 0.

    The search sets out from `start`, or else from a nearest-neighbour tour. A callback that returns True ends it, as
    does an interrupt. Time spent on compiling and on the neighbour lists does not count towards `seconds`.
    """
    problem = cities if isinstance(cities, Cities) else Cities(cities)
    settings = with_options(_settings_for(len(problem), variant), options)
    run = Run(seed=seed, seconds=seconds, max_evaluations=max_evaluations, target=target, callback=callback)
    near = neighbour_lists(problem)
    order = nearest_neighbour_tour(problem, *near, run.rng) if start is None else problem.checked(start)
    deep = variant == "tuned"
    moves = TourMoves(new_tour(problem, order, *near, deep=deep))

    def search() -> str:
        length = problem.length(order)
        run.offer(length, moves.solution)
        if len(problem) <= 3:  # there is only one tour
            return "converged"
        if deep:
            for first in range(0, len(problem), _CITIES_PER_SLICE):
                run.check()
                length -= moves.repair(order[first : first + _CITIES_PER_SLICE])
                run.offer(length, moves.solution)
        return Search(moves, length, settings, run, TourMoves.evolve).iterate()

    run.start_clock()
    with _interrupts_deferred(run):
        result = run.perform(search)
    return dataclasses.replace(result, value=problem.length(result.solution))


def _settings_for(count: int, variant: str) -> Settings:
    settings = default_settings(variant)
    if variant == "thesis":
        return settings
    # Deep moves are local, so a longer tour takes more of them to search through, and more to shake.
    return dataclasses.replace(settings, rounds=max(3, count // 20), kick_moves=max(10, count // 2))


@contextmanager
def _interrupts_deferred(run: Run) -> Iterator[None]:
    """Turn Ctrl-C into a request to stop, since numba cannot take an exception while it converts its arguments."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return

    def request_stop(*_: object) -> None:
        if run.interrupted:  # the second time, the user will not wait
            raise KeyboardInterrupt
        run.interrupted = True

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
