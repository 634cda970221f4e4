"""Makes mutants from mutations, tells repeats apart, and shows what changed."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from itertools import groupby

from gamera.bpel.nodes import Node
from gamera.bpel.process import Edit, Process
from gamera.mutation import markup
from gamera.mutation.mutation import Mutation

_CONTEXT_LINES = 3
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def convert(process: Process, mutation: Mutation) -> Process:
    return process.edited(_edit_of(process, mutation))


def _edit_of(process: Process, mutation: Mutation) -> Edit:
    if mutation.site.process is not process:
        raise ValueError(f"{mutation.id} comes from the analysis of another process")
    return mutation.site.edit(mutation.attribute)


def combine(process: Process, mutations: Iterable[Mutation]) -> Process | None:
    """A higher-order mutant, or None if two of the changes rewrite the same element or one removes another's."""
    listed = [_edit_of(process, mutation) for mutation in mutations]
    edits = {edit.target: edit for edit in listed}
    if not listed or len(edits) < len(listed):
        return None
    lineages = [[target, *process.ancestors(target)] for target in edits]
    holding = Counter(node for lineage in lineages for node in lineage)
    applied: set[Node] = set()

    def expand(node: Node) -> Iterator[str | Node]:
        if node in edits:
            applied.add(node)
            pieces: Iterable[str | Node] = edits[node].pieces
        else:
            pieces = markup.file_pieces(process.source.text, node.start, node.end, node.children)
        for piece in pieces:
            if isinstance(piece, Node) and piece in holding and piece is not node:
                yield from expand(piece)
            else:
                yield piece

    outermost = next(node for node in lineages[0] if holding[node] == len(edits))
    combined = Edit(outermost, tuple(expand(outermost)))
    return process.edited(combined) if len(applied) == len(edits) else None


def duplicate_key(mutant: Process) -> Hashable:
    """Equal only for mutants of one process that have the same text, whichever operators made them."""
    if mutant.edit is None:
        return mutant.text
    key: list[str | int] = [mutant.edit.target.start]
    for is_text, run in groupby(mutant.edit.pieces, lambda piece: isinstance(piece, str)):
        if is_text:
            key.append("".join(map(str, run)))
        else:
            key += [piece.start for piece in run if isinstance(piece, Node)]
    return tuple(key)


def unified_diff(mutant: Process, name: str) -> str:
    """The mutant as a patch to the original's file."""
    old, new = _LINE.findall(mutant.source.text), _LINE.findall(mutant.text)
    head = _shared(old, new)
    tail = _shared(old[head:][::-1], new[head:][::-1])
    # Only the stretch round the change is compared, since difflib is slow on long files.
    skipped, cut = max(0, head - _CONTEXT_LINES), max(0, tail - _CONTEXT_LINES)
    old, new = old[skipped : len(old) - cut], new[skipped : len(new) - cut]
    out = [f"--- {mutant.path.name}\n", f"+++ {name}\n"]
    for hunk in difflib.SequenceMatcher(None, old, new).get_grouped_opcodes(_CONTEXT_LINES):
        (_, old_start, _, new_start, _), (_, _, old_end, _, new_end) = hunk[0], hunk[-1]
        old_range = f"{skipped + old_start + 1},{old_end - old_start}"
        out.append(f"@@ -{old_range} +{skipped + new_start + 1},{new_end - new_start} @@\n")
        for action, old_from, old_to, new_from, new_to in hunk:
            out += [(" " if action == "equal" else "-") + line for line in old[old_from:old_to]]
            out += [f"+{line}" for line in new[new_from:new_to] if action != "equal"]
    return "".join(line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n" for line in out)


def _shared(first: list[str], second: list[str]) -> int:
    differing = (index for index, (one, other) in enumerate(zip(first, second, strict=False)) if one != other)
    return next(differing, min(len(first), len(second)))
