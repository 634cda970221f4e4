"""The ignore list, matched by names so that it survives unrelated edits."""

from __future__ import annotations

from collections.abc import Sequence

from gamera.bpel.process import Process
from gamera.mutation.analyzer import Mutation
from gamera.mutation.anchors import anchor
from gamera.runner.settings import Ignore


def match_ignores(
    entries: Sequence[Ignore], process: Process, mutations: Sequence[Mutation]
) -> tuple[dict[str, str], list[str]]:
    """The reason for each ignored mutant by id, and a warning for each entry that matches none."""
    reasons: dict[str, str] = {}
    warnings = []
    anchors = {m.id: anchor(process, m) for m in mutations} if any(entry.mutant for entry in entries) else {}
    for entry in entries:
        matched = [
            mutation.id
            for mutation in mutations
            if entry.operator in (None, mutation.operator)
            and entry.mutant in (None, anchors.get(mutation.id))
            and (entry.activity is None or _is_inside(entry.activity, process, mutation))
        ]
        reasons = dict.fromkeys(matched, entry.reason) | reasons
        if not matched:
            wanted = " ".join(filter(None, (entry.operator, entry.activity, entry.mutant)))
            hint = "An entry names a mutant by the `anchor` in results.json, not by its id."
            warnings.append(
                f"the ignore entry for {wanted} matches no mutant of this run. {hint if entry.mutant else ''}".strip()
            )
    return reasons, warnings


def _is_inside(activity: str, process: Process, mutation: Mutation) -> bool:
    nodes = (mutation.node, *process.ancestors(mutation.node))
    return any(node.is_activity and node.get("name") == activity for node in nodes)
