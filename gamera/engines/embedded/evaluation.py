"""The expressions of a process, evaluated in a frame, with WS-BPEL's functions and result types."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from gamera.bpel import names, time
from gamera.bpel.expressions import language_uri, version_of
from gamera.bpel.nodes import Node
from gamera.bpel.xml import Element
from gamera.bpel.xpath import compile_xpath
from gamera.bpel.xpath_values import Evaluator, Function, TooLarge, Value, XPathError, to_boolean, to_number, to_string
from gamera.engines.embedded.faults import Exhausted, Fault, standard
from gamera.engines.embedded.variables import reader
from gamera.suite.problems import Problem, time_limit

if TYPE_CHECKING:
    from gamera.engines.embedded.state import Frame

GET_VARIABLE_PROPERTY = names.qualify(names.BPEL, "getVariableProperty")
DO_XSL_TRANSFORM = names.qualify(names.BPEL, "doXslTransform")

_MAX_UNSIGNED_INT = 2**32 - 1
_CACHED = 4096
_PATTERN_FUNCTIONS = ("matches", "replace", "tokenize")


class Evaluators:
    """Compiles expressions, and remembers the latest: mutants of different sites repeat the same few texts."""

    def __init__(self, root: Node) -> None:
        self._root = root
        self._cache: dict[tuple[object, ...], Evaluator] = {}

    def expression(self, node: Node) -> Expression:
        return Expression(node, self, language_uri(node, self._root))

    def compile(self, text: str, prefixes: Mapping[str, str], language: str, in_frame: bool = True) -> Evaluator:
        """A malformed expression faults when it is evaluated, and only then."""
        key = (text, language, in_frame, *prefixes.items()) if ":" in text else (text, language, in_frame)
        evaluator = self._cache.get(key)
        if evaluator is None:
            if len(self._cache) >= _CACHED:
                self._cache.clear()
            try:
                evaluator = _compile(text, prefixes, language, in_frame)
            except XPathError as error:
                evaluator = partial(_fail, str(error))
            self._cache[key] = evaluator
        return evaluator


def _compile(text: str, prefixes: Mapping[str, str], language: str, in_frame: bool) -> Evaluator:
    version = version_of(language)
    if version is None:
        raise XPathError(f"the language {language} is not supported")
    functions: dict[str, Function] = {
        GET_VARIABLE_PROPERTY: partial(_get_variable_property, prefixes),
        DO_XSL_TRANSFORM: _do_xsl_transform,
    }
    if version == 1 or _is_plain_path(text):
        return compile_xpath(text, prefixes, functions, reader if in_frame else None)
    from gamera.bpel.xpath2 import compile_xpath2

    evaluator = compile_xpath2(text, prefixes, functions, _read_clock if "current-" in text else lambda _: time.EPOCH)
    return partial(_in_time, evaluator) if any(name in text for name in _PATTERN_FUNCTIONS) else evaluator


def _is_plain_path(text: str) -> bool:
    """Both versions read such a path alike, and 1.0 is far quicker."""
    steps = text.strip().removeprefix("$").split("/")
    return all(step[:1].isalpha() and all(mark.isalnum() or mark in "._-:" for mark in step) for step in steps)


def _fail(cause: str, node: Element | None, variables: object) -> Value:
    raise XPathError(cause)


def _in_time(evaluator: Evaluator, node: Element | None, variables: object) -> Value:
    try:
        with time_limit("a regular expression"):
            return evaluator(node, variables)
    except Problem as problem:
        raise Exhausted(str(problem)) from None


def _read_clock(variables: Any) -> datetime:
    run = getattr(variables, "run", None)
    if run is None:
        return time.EPOCH
    run.changes += 1
    return time.instant(run.now)


def _in_frame(variables: Any, function: str) -> Frame:
    if not hasattr(variables, "names"):
        raise XPathError(f"{function}() cannot be used here")
    return variables  # type: ignore[no-any-return]


def _get_variable_property(prefixes: Mapping[str, str], variables: object, *arguments: Value) -> Value:
    frame = _in_frame(variables, "getVariableProperty")
    if len(arguments) != 2:
        raise XPathError("getVariableProperty() takes a variable's name and a property's")
    variable, name = frame.names[to_string(arguments[0]).strip()], names.resolve(to_string(arguments[1]), prefixes)
    return frame.run.library.properties.read(variable, name)


def _do_xsl_transform(variables: object, *arguments: Value) -> Value:
    run = _in_frame(variables, "doXslTransform").run
    if len(arguments) < 2 or len(arguments) % 2:
        raise XPathError("doXslTransform() takes a stylesheet, a source, and pairs of a parameter's name and value")
    parameters = dict(zip(map(to_string, arguments[2::2]), arguments[3::2], strict=True))
    return run.library.stylesheets.transform(to_string(arguments[0]), arguments[1], parameters, run)


def guarded(evaluator: Evaluator, context: Element | None, variables: object) -> Value:
    try:
        return evaluator(context, variables)
    except (XPathError, RecursionError) as error:
        raise _translated(error) from None


def _translated(error: Exception, line: int = 0) -> Exception:
    if isinstance(error, TooLarge):
        return Exhausted(str(error))
    fault = standard("subLanguageExecutionFault", str(error))
    return fault.at(line) if line else fault


class Expression:
    """The expression or query of one element. It is compiled on first use, since most mutants never get to most."""

    __slots__ = ("_compile", "_evaluator", "node")

    def __init__(self, node: Node, evaluators: Evaluators, language: str) -> None:
        self.node = node
        in_frame = node.kind != "joinCondition"  # whose variables are links
        self._compile: Callable[[str], Evaluator] = lambda text: evaluators.compile(
            text, node.prefixes, language, in_frame
        )
        self._evaluator: Evaluator | None = None

    def value(self, frame: Frame, context: Element | None = None, variables: object = None) -> Value:
        if variables is None:
            variables = frame
        if frame.run.watcher:
            self.watch(frame, context, variables)
        evaluator = self._evaluator
        if evaluator is None:
            evaluator = self._evaluator = self._compile(self.node.text)
        try:
            return evaluator(context, variables)
        except (XPathError, RecursionError) as error:
            raise _translated(error, self.node.line) from None
        except Fault as fault:
            fault.at(self.node.line)
            raise

    def watch(self, frame: Frame, context: Element | None = None, variables: object = None) -> None:
        run = frame.run
        watcher = run.watcher
        if watcher is None:
            return
        watcher.reached.add(self.node.start)
        if watcher.probe:
            counts = run.steps, run.size, run.changes

            def evaluate(text: str) -> Value:
                try:
                    return guarded(self._compile(text), context, frame if variables is None else variables)
                finally:
                    run.steps, run.size, run.changes = counts

            watcher.probe(self.node, evaluate)

    def holds(self, frame: Frame, variables: object = None) -> bool:
        value = self.value(frame, None, variables)
        result = value is True or (value is not False and to_boolean(value))
        if frame.run.watcher:
            frame.run.watcher.decision(self.node, frame, to_string(result))
        return result

    def unsigned(self, frame: Frame) -> int:
        value = self.value(frame)
        number = to_number(value)
        if not (0 <= number <= _MAX_UNSIGNED_INT and number.is_integer()):
            raise self.invalid_value(value, "an xsd:unsignedInt")
        return int(number)

    def duration(self, frame: Frame) -> time.Duration:
        value = self.value(frame)
        duration = time.parse_duration(to_string(value))
        if duration is None:
            raise self.invalid_value(value, "an xsd:duration")
        return duration

    def due(self, frame: Frame) -> float:
        """When a `for` or an `until` ends."""
        if self.node.kind == "for":
            return self.duration(frame).after(frame.run.now)
        value = self.value(frame)
        deadline = time.parse_deadline(to_string(value))
        if deadline is None:
            raise self.invalid_value(value, "an xsd:dateTime or xsd:date")
        return deadline

    def invalid_value(self, value: Value, wanted: str) -> Fault:
        return standard("invalidExpressionValue", f"{to_string(value)[:100]!r} is not {wanted}").at(self.node.line)
