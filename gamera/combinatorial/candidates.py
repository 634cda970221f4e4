"""Each city's list of likely neighbours, and a first tour, both without a full matrix of distances."""

from __future__ import annotations

import numpy as np

from gamera.combinatorial.chains import Floats, Integers
from gamera.combinatorial.cities import Cities
from gamera.combinatorial.distances import XRAY1, XRAY2
from gamera.errors import import_extra

_NEIGHBOURS = 10
_NEAREST = 5
_SMALL = 2 * _NEIGHBOURS


def neighbour_lists(cities: Cities) -> tuple[Integers, Floats]:
    """Each city's candidates, nearest first, and their distances. Short lists are padded with infinite distances."""
    count = len(cities)
    if cities.metric == "EXPLICIT" or count <= _SMALL:
        starts, ends = _edges_from(_nearest_by_distance(cities))
    else:
        starts, ends = _edges_in_space(cities)
    starts, ends = np.divmod(np.unique((starts * count + ends)[starts != ends]), count)
    lengths = cities.distances(starts, ends)
    by_city = np.lexsort((lengths, starts))
    starts, ends, lengths = starts[by_city], ends[by_city], lengths[by_city]
    rank = np.arange(len(starts)) - np.searchsorted(starts, starts)
    kept = rank < _NEIGHBOURS
    near = np.zeros((count, _NEIGHBOURS), dtype=np.int64)
    near_lengths = np.full((count, _NEIGHBOURS), np.inf)
    near[starts[kept], rank[kept]], near_lengths[starts[kept], rank[kept]] = ends[kept], lengths[kept]
    return near, near_lengths


def _edges_from(lists: Integers) -> tuple[Integers, Integers]:
    return np.repeat(np.arange(len(lists)), lists.shape[1]), lists.ravel()


def _nearest_by_distance(cities: Cities) -> Integers:
    everyone = np.arange(len(cities))
    return np.array([np.argsort(cities.distances(city, everyone))[: _NEIGHBOURS + 1].copy() for city in everyone])


def _edges_in_space(cities: Cities) -> tuple[Integers, Integers]:
    """The nearest few, and in a plane or on the globe a triangulation's edges, which reach across gaps."""
    spatial = import_extra("scipy.spatial", "optimize")
    points = cities.data
    if cities.on_globe:
        latitude, longitude = points[:, 0], points[:, 1]
        ring = np.cos(latitude)
        points = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    elif cities.rule in (XRAY1, XRAY2):
        angle = np.radians(points[:, 0])  # the first axis wraps round
        points = np.column_stack([np.degrees(np.cos(angle)), np.degrees(np.sin(angle)), points[:, 1:]])
    flat = not cities.data[:, 2].any()
    starts, ends = _edges_from(spatial.KDTree(points).query(points, (_NEAREST if flat else _NEIGHBOURS) + 1)[1])
    plane = cities.data[:, :2] - cities.data[:, :2].mean(axis=0)
    if not flat or not plane.any():
        return starts, ends
    # A slight shake parts cities that coincide or lie in a line, which a triangulation cannot bear.
    plane = plane / np.abs(plane).max() + np.random.default_rng(0).normal(0, 1e-6, plane.shape)
    offsets, linked = spatial.Delaunay(plane, qhull_options="QJ").vertex_neighbor_vertices
    return np.append(starts, np.repeat(np.arange(len(plane)), np.diff(offsets))), np.append(ends, linked)


def nearest_neighbour_tour(cities: Cities, near: Integers, near_lengths: Floats, rng: np.random.Generator) -> Integers:
    """From a random city, always go on to the nearest unvisited candidate, and follow fixed edges to their end."""
    partners = cities.partners.tolist()
    visited = np.zeros(len(cities), dtype=np.bool_)
    enterable = cities.partners[:, 1] < 0  # a path of fixed edges is entered only at an end
    remaining = np.flatnonzero(enterable)
    tour = [int(rng.choice(remaining)) if len(remaining) else 0]
    while len(tour) < len(cities):
        city = tour[-1]
        visited[city], enterable[city] = True, False
        onward = [other for other in partners[city] if other >= 0 and not visited[other]]
        if not onward:
            onward = near[city][enterable[near[city]] & (near_lengths[city] < np.inf)].tolist()
        if not onward:
            remaining = remaining[enterable[remaining]]
            onward = [remaining[np.argmin(cities.distances(city, remaining))]]
        tour.append(int(onward[0]))
    return np.array(tour, dtype=np.int64)
