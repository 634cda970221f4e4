"""Printing a run's steps, and where two runs part."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import indent

from gamera.cli.terminal import brief, say
from gamera.engines.protocol import TraceEvent
from gamera.runner.divergence import Divergence

_WORDS = {"activity": "run", "decision": "decide", "variable": "set", "fault": "fault", "in": "in", "out": "out"}


def _line(event: TraceEvent | None) -> str:
    if event is None:
        return "(the run has ended)"
    place = f"line {event.line}" if event.line else ""
    instance = f"[instance {event.instance}] " if event.instance > 1 else ""
    detail = f": {brief(event.detail, 400)}" if event.detail else ""
    return f"{event.time:>7g}s  {place:<9} {_WORDS[event.kind]:<6} {instance}{event.subject}{detail}"


def say_trace(events: Sequence[TraceEvent]) -> None:
    for event in events:
        say(_line(event))
    if events:
        say()


def say_divergences(divergences: Sequence[Divergence]) -> None:
    for each in divergences:
        say()
        if not each.parted and not each.killed:
            say(f"{each.test}: the same run, step for step")
            continue
        say(f"{each.test}: " + (f"kills it: {each.reason}" if each.killed else "the runs part, unnoticed"), bold=True)
        if each.parted:
            for event in each.before:
                say(f"  both     {_line(event)}")
            say(f"  original {_line(each.original)}", "red")
            say(f"  mutant   {_line(each.mutant)}", "green")
        if each.difference:
            for label, message in (("expected", each.difference.expected), ("actual", each.difference.actual)):
                say(f"  {label}:\n{indent((message or '(no message)').rstrip(), '    ')}")
