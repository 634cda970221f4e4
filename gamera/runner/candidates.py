"""Mutants by name. A candidate is one mutation, or several for a higher-order mutant."""

from __future__ import annotations

import re
from collections.abc import Sequence

from gamera.bpel.process import Process
from gamera.errors import InputError
from gamera.mutation.analyzer import Analysis, Mutation
from gamera.mutation.converter import combine, convert

Candidate = tuple[Mutation, ...]


def name_of(candidate: Candidate) -> str:
    return "+".join([mutation.id for mutation in candidate])


def candidate_named(analysis: Analysis, name: str) -> Candidate:
    return tuple(map(analysis.find, name.split("+")))


def operators_for(names: Sequence[str], selected: str) -> str:
    """An id names its own operator, in whichever set. A BGM individual has a meaning only within the selected ones."""
    ids = [re.fullmatch(r"\s*([A-Za-z]\w*)-\d+-\d+\s*", part) for name in names for part in name.split("+")]
    return ",".join(dict.fromkeys(found[1].upper() for found in ids if found)) if ids and all(ids) else selected


def build(process: Process, candidate: Candidate) -> Process:
    mutant = convert(process, candidate[0]) if len(candidate) == 1 else combine(process, candidate)
    if mutant is None:
        raise InputError(f"the changes of {name_of(candidate)} overlap", remedy="Combine changes to different places.")
    return mutant
