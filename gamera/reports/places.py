"""Where a mutant's changes stand in the process's text."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from gamera.runner.results import MutantResult, Patch

_LINE_BREAK = re.compile(r"\r\n?|\n")
_BEYOND_THE_BMP = re.compile("[\U00010000-\U0010ffff]")
_LONGEST_TOKEN = 80
_LONGEST_REPLACEMENT = 4000
_CONTEXT_CHARACTERS = 200
_MOST_DIFF_LINES = 20


class Places:
    """Columns and offsets count UTF-16 code units, as browsers, editors and SARIF do."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._line_starts = [0, *(found.end() for found in _LINE_BREAK.finditer(source))]
        self._wide = [] if source.isascii() else [found.start() for found in _BEYOND_THE_BMP.finditer(source)]

    def units(self, offset: int) -> int:
        return offset + bisect_left(self._wide, offset)

    def position(self, offset: int) -> tuple[int, int]:
        """The line and the column, both from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, self.units(offset) - self.units(self._line_starts[line - 1]) + 1

    def line_start(self, line: int) -> int:
        return self._line_starts[min(max(line, 1), len(self._line_starts)) - 1]

    def changes(self, mutant: MutantResult) -> list[Patch]:
        """Its patches, a lone one widened to the token it alters: `/` to `//` is stored as inserting one character."""
        if len(mutant.patches) != 1 or not 0 < len(mutant.original) <= _LONGEST_TOKEN:
            return mutant.patches
        patch, source = mutant.patches[0], self._source
        for token in (mutant.original, mutant.original.replace("<", "&lt;").replace(">", "&gt;")):
            start = source.find(token, max(0, patch.end - len(token)), patch.start + len(token))
            if start >= 0:
                end = start + len(token)
                return [Patch(start, end, source[start : patch.start] + patch.text + source[patch.end : end])]
        return mutant.patches

    def span(self, mutant: MutantResult) -> tuple[int, int, str | None]:
        """One stretch, and the text for it that gives the mutant.

        Changes far apart would repeat most of the process, so they give the first change's stretch and no text.
        """
        changes = self.changes(mutant)
        if not changes:  # of a mutant that was never built, only the line is known
            start = self.line_start(mutant.line)
            line_break = _LINE_BREAK.search(self._source, start)
            return start, line_break.start() if line_break else len(self._source), None
        first, last = changes[0], changes[-1]
        if first is last:
            return first.start, first.end, first.text
        if last.end - first.start > _LONGEST_REPLACEMENT:
            return first.start, first.end, None
        return first.start, last.end, self._patched(first.start, last.end, changes)

    def diff(self, mutant: MutantResult) -> str:
        """The changed lines before and after, for reading: long ones are cut."""
        lines = []
        for start, end, patches in self._hunks(mutant.patches):
            lines.append(f"@@ line {self.position(start)[0]} @@")
            for sign, text in (("-", self._source[start:end]), ("+", self._patched(start, end, patches))):
                side = [line for line in _LINE_BREAK.split(text) if line.strip()]
                lines += [sign + line for line in side[:_MOST_DIFF_LINES]]
                if len(side) > _MOST_DIFF_LINES:
                    lines.append(f"{sign}… {len(side) - _MOST_DIFF_LINES} more lines")
        return "\n".join(lines)

    def _hunks(self, patches: list[Patch]) -> Iterator[tuple[int, int, list[Patch]]]:
        start = end = 0
        held: list[Patch] = []
        for patch in patches:
            opening = max(self.line_start(self.position(patch.start)[0]), patch.start - _CONTEXT_CHARACTERS)
            if held and opening > end:
                yield start, end, held
                held = []
            start = start if held else opening
            held.append(patch)
            line_break = _LINE_BREAK.search(self._source, patch.end, patch.end + _CONTEXT_CHARACTERS)
            end = line_break.start() if line_break else patch.end + _CONTEXT_CHARACTERS
        if held:
            yield start, end, held

    def _patched(self, start: int, end: int, patches: list[Patch]) -> str:
        pieces = []
        for patch in patches:
            pieces += [self._source[start : patch.start], patch.text]
            start = patch.end
        return "".join(pieces) + self._source[start:end]
