"""Combinatorial optimisers: BGV, the travelling salesman on it, and the Taguchi GAs for knapsacks."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from gamera.combinatorial.knapsack import Knapsack, solve_knapsack
from gamera.combinatorial.neighbourhoods import Moves, bgv
from gamera.combinatorial.orlibrary import read_knapsacks
from gamera.combinatorial.run import Progress, Result

if TYPE_CHECKING:
    from gamera.combinatorial.cities import Cities
    from gamera.combinatorial.tsp import solve_tsp
    from gamera.combinatorial.tsplib import read_cities, read_tour, write_tour

__all__ = [
    "Cities",
    "Knapsack",
    "Moves",
    "Progress",
    "Result",
    "bgv",
    "read_cities",
    "read_knapsacks",
    "read_tour",
    "solve_knapsack",
    "solve_tsp",
    "write_tour",
]

# These need numba, which is optional and slow to import.
_ON_DEMAND = {
    "Cities": "cities",
    "read_cities": "tsplib",
    "read_tour": "tsplib",
    "solve_tsp": "tsp",
    "write_tour": "tsplib",
}


def __getattr__(name: str) -> Any:
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)
