"""The state of one run of a Velocity template: its variables, its output and what is left of its limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from random import Random
from typing import Any

from gamera.suite.java_methods import COMMON, KNOWN, methods_of
from gamera.suite.java_values import bounded, copied, show
from gamera.suite.problems import MAX_CHARACTERS, MAX_DEPTH, MAX_STEPS, Problem, over_limit, shortened
from gamera.suite.queries import Lookup
from gamera.suite.velocity_tools import TOOLS, Tool

Render = Callable[["Expansion"], None]

READ_ONLY = frozenset(
    {"baseURL", "putName", "testSuiteName", "testCaseCount", "testCaseName", "collections", "partnerTrackName"}
    | {"partnerTrackURL", "partnerTrackReceived", "partnerTrackSent", "request", "xpath", "printer"}
)
_CHARACTERS_PER_STEP = 100
_ITEMS_PER_STEP = 4


class Expansion:
    """Nothing that it does to a variable outlives it: lists and maps are copied when they are first read."""

    def __init__(
        self, outer: Lookup, seed: str, now: float, prefixes: Mapping[str, str], compile_text: Callable[[str], Render]
    ) -> None:
        self.outer = outer
        self.seed = seed
        self.now = now
        self.prefixes = prefixes
        self.local: dict[str, Any] = {}
        self.arguments: dict[str, Any] = {}  # of the macro that is running
        self.copies: dict[int, Any] = {}
        self.pieces: list[str] = []
        self.line = 0
        self._compile = compile_text
        self._written = 0
        self._steps = 0
        self._depth = 0

    @cached_property
    def random(self) -> Random:
        return Random(self.seed)

    def get(self, name: str) -> Any:
        if name in self.arguments:
            return self.arguments[name]
        if name in self.local:
            return self.local[name]
        try:
            value = self.local[name] = copied(self.outer[name], self.copies)
        except KeyError:
            return TOOLS.get(name)
        return value

    def __getitem__(self, name: str) -> Any:
        if (value := self.get(name)) is None:
            raise KeyError(name)
        return value

    def set(self, name: str, value: Any) -> None:
        if name not in READ_ONLY or self.get(name) is None:
            (self.arguments if name in self.arguments else self.local)[name] = value

    def write(self, text: str) -> None:
        self._written += len(text)
        if self._written > MAX_CHARACTERS:
            raise over_limit("the template's output", MAX_CHARACTERS, "characters")
        self.pieces.append(text)

    def step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > MAX_STEPS:
            raise over_limit("the template", MAX_STEPS, "steps")

    def made(self, value: Any) -> Any:
        """Charge for a new value by its size, which bounds memory as well as time."""
        if isinstance(value, str | list):
            self.step(len(value) // (_CHARACTERS_PER_STEP if isinstance(value, str) else _ITEMS_PER_STEP))
        return bounded(value)

    def nested(self, render: Render) -> None:
        self.step()
        if self._depth >= MAX_DEPTH:
            raise over_limit("the nesting of macros and parsed text", MAX_DEPTH, "levels")
        self._depth += 1
        try:
            render(self)
        finally:
            self._depth -= 1

    def capture(self, render: Render) -> str:
        outside, written, self.pieces = self.pieces, self._written, []
        try:
            render(self)
            return str(self.made("".join(self.pieces)))
        finally:
            self.pieces, self._written = outside, written

    def evaluate(self, text: str) -> str:
        self.step(len(text))
        return self.capture(lambda run: run.nested(self._compile(text)))

    def call(self, target: Any, name: str, arguments: list[Any]) -> Any:
        is_tool = isinstance(target, Tool)
        method = (target.functions if is_tool else methods_of(target)).get(name) or COMMON.get(name)
        if method is None:
            # Velocity gives null for a method that the object lacks. One that Java might have must not pass for that.
            if name in KNOWN and not is_tool:
                return None
            raise Problem(f"the method {name}() is not supported on {shortened(show(target), 40)}")
        try:
            result = method(self if is_tool and name in target.functions else target, *arguments)
        except (TypeError, AttributeError):
            given = shortened(", ".join(repr(a) if isinstance(a, str) else show(a) for a in arguments), 80)
            raise Problem(f"the method {name}() cannot take ({given})") from None
        except (ArithmeticError, LookupError, ValueError) as error:
            raise Problem(f"the method {name}() failed: {shortened(str(error))}") from None
        if name in ("addAll", "putAll"):
            self.made(list(arguments[-1]))
        bounded(target)
        return result if name == "get" else self.made(result)

    def property(self, target: Any, name: str) -> Any:
        if isinstance(target, dict) and (name in target or name != "empty"):
            return target.get(name)
        methods = target.functions if isinstance(target, Tool) else methods_of(target)
        capital = name[0].upper() + name[1:]
        getter = next((method for method in (f"get{capital}", f"is{capital}") if method in methods), None)
        if getter is None and isinstance(target, Tool) and "get" in methods:
            return self.call(target, "get", [name])
        return self.call(target, getter, []) if getter else None
