"""results.json's JSON Schema, from the dataclasses: python -m gamera.reports.schema > results.schema.json"""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from gamera.runner.results import FORMAT, STATUSES, Results

Schema = dict[str, Any]

PUBLISHED = Path(__file__).with_name("results.schema.json")
_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", NoneType: "null"}


def results_schema() -> Schema:
    """Unknown keys are allowed, and fields with a default are optional, so it fits every file of this format."""
    definitions: dict[str, Schema] = {}
    results = _record(Results, definitions)
    summary = {
        **{key: {"type": "integer", "minimum": 0} for key in ("total", *STATUSES, "duplicates")},
        "score": {"type": ["number", "null"], "minimum": 0, "maximum": 100},
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": f"urn:gamera:results:{FORMAT}",
        "title": "gamera results",
        "description": "What gamera run, evolve, triage and merge save as results.json. docs/results.md explains it.",
        "type": "object",
        "required": ["format", *results["required"], "summary"],
        "properties": {
            "format": {"const": FORMAT},
            **results["properties"],
            "summary": {"type": "object", "required": list(summary), "properties": summary},
        },
        "$defs": definitions,
    }


def _record(kind: type, definitions: dict[str, Schema]) -> Schema:
    required = [each.name for each in dataclasses.fields(kind) if each.default is each.default_factory]
    properties = {name: _describe(hint, definitions) for name, hint in get_type_hints(kind).items()}
    return {"type": "object", "required": required, "properties": properties}


def _describe(kind: Any, definitions: dict[str, Schema]) -> Schema:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        if all(each in _TYPES for each in arguments):
            return {"type": [_TYPES[each] for each in arguments]}
        return {"anyOf": [_describe(each, definitions) for each in arguments]}
    if origin is Literal:
        return {"enum": list(arguments)}
    if origin is list:
        return {"type": "array", "items": _describe(arguments[0], definitions)}
    if origin is dict:
        return {"type": "object", "additionalProperties": _describe(arguments[1], definitions)}
    if kind in _TYPES:
        return {"type": _TYPES[kind]}
    definitions[kind.__name__] = _record(kind, definitions)
    return {"$ref": f"#/$defs/{kind.__name__}"}


if __name__ == "__main__":
    print(json.dumps(results_schema(), indent=2))
