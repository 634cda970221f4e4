"""JSON written a piece at a time."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import islice

_BATCH = 100
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def json_pieces(value: object) -> Iterator[str]:
    """ASCII only. An iterator stands for an array, and is not read before everything ahead of it is written."""
    if isinstance(value, dict):
        yield "{"
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else ''}{_encode(key)}:"
            yield from json_pieces(item)
        yield "}"
    elif isinstance(value, list) and len(value) == 1:
        yield "["
        yield from json_pieces(value[0])
        yield "]"
    elif isinstance(value, Iterator):
        yield "["
        separator = ""
        while batch := list(islice(value, _BATCH)):
            yield separator + _encode(batch)[1:-1]
            separator = ",\n"
        yield "]"
    else:
        yield _encode(value)
