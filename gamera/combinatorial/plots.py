"""Pictures of a tour and of a packing, each beside the search's convergence."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gamera.combinatorial.chains import Integers
from gamera.combinatorial.knapsack import Knapsack, Packings
from gamera.combinatorial.run import Result
from gamera.continuous.plots import draw_convergence, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from gamera.combinatorial.cities import Cities

_MOST_LABELLED = 40


def plot_tour(path: Path, cities: Cities, result: Result[Integers]) -> None:
    """Cities known only by their distances have no map, so they get the convergence alone."""
    title = f"{cities.name}: {len(cities):,} cities, length {result.value:.10g}"
    with figure(path, title, 1 if cities.coordinates is None else 2) as panels:
        _draw_history(panels[-1], result, "length")
        if cities.coordinates is None:
            return
        axes = panels[0]
        across, up = cities.coordinates.T[[1, 0] if cities.on_globe else [0, 1]]
        loop = np.append(result.solution, result.solution[0])
        axes.plot(across[loop], up[loop], "o-", linewidth=0.8, markersize=min(4, 60 / len(cities) ** 0.5))
        axes.plot(across[0], up[0], "s", color="red")
        axes.set(title="Tour", xlabel="longitude" if cities.on_globe else "x")
        axes.set(ylabel="latitude" if cities.on_globe else "y")
        axes.set_aspect("equal", adjustable="datalim")
        for city in range(len(cities) if len(cities) <= _MOST_LABELLED else 0):
            label = cities.labels[city] if cities.labels else str(city + 1)
            place = across[city], up[city]
            axes.annotate(label, place, xytext=(3, 3), textcoords="offset points", fontsize=7, parse_math=False)


def plot_packing(path: Path, name: str, problem: Knapsack, result: Result[Packings]) -> None:
    with figure(path, f"{name}: profit {result.value:.10g}", 2) as (axes, convergence):
        used = 100 * (problem.weights @ result.solution) / np.where(problem.capacities > 0, problem.capacities, 1)
        axes.bar(np.arange(len(used)) + 1, used)
        axes.set(title="Load", xlabel="capacity", ylabel="% used", ylim=(0, 100))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        _draw_history(convergence, result, "profit")


def _draw_history(axes: Axes, result: Result[Any], quantity: str) -> None:
    steps = [(max(1, step.evaluations), step.value) for step in result.history]
    draw_convergence(axes, steps, max(1, result.evaluations))
    axes.set_ylabel(f"best {quantity}")
