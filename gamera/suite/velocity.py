"""Velocity 1.7 templates, compiled from airspeed's tree to closures."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from gamera.errors import InputError
from gamera.suite import velocity_grammar
from gamera.suite.expansion import Expansion, Render
from gamera.suite.files import SuiteFiles
from gamera.suite.java_methods import Cursor
from gamera.suite.java_values import Foreign, Methods, is_true, show
from gamera.suite.model import Text
from gamera.suite.problems import MAX_DEPTH, Problem, time_limit
from gamera.suite.queries import Lookup
from gamera.suite.velocity_expressions import Evaluate, Expressions

if TYPE_CHECKING:
    from gamera.suite.variables import Variables


class Template:
    def __init__(self, source: Text, files: SuiteFiles) -> None:
        self.source = source
        self._files = files
        self._render = _compile_source(source, files, {}, 0)

    def expand(self, variables: Variables, occasion: int, prefixes: Mapping[str, str]) -> str:
        stage = variables.stage
        seed = f"{stage.case}/{stage.track}/{occasion}/{self.source.text}"
        return "".join(self._run(variables, seed, variables.now, prefixes).pieces)

    def assignments(self, variables: Mapping[str, Any], seed: str) -> dict[str, Any]:
        """The variables and macros after a script has run. Its output is dropped."""
        # All are read at the start, since a list can be changed through one name and read through another.
        run = self._run(variables, seed, 0.0, {}, variables)
        return {name: value for name, value in run.local.items() if value is not None}

    def _run(
        self, variables: Lookup, seed: str, now: float, prefixes: Mapping[str, str], read: Iterable[str] = ()
    ) -> Expansion:
        run = Expansion(variables, seed, now, prefixes, _compile_computed)
        try:
            with time_limit("the template"), suppress(_Stop, _Break):
                for name in read:
                    run.get(name)
                self._render(run)
        except (Problem, RecursionError, ArithmeticError, TypeError, ValueError) as error:
            cause = "a value is nested in itself, or too deeply" if isinstance(error, RecursionError) else str(error)
            if isinstance(error, Problem) and error.line:
                raise
            line = run.line or self.source.line
            if self.source.path in (None, self._files.suite):
                raise Problem(cause, line) from None
            raise Problem(f"{self.source.path}:{line}: {cause}") from None
        return run


class _Stop(Exception):
    pass


class _Break(Exception):
    pass


@dataclass(frozen=True)
class _Macro(Foreign):
    parameters: tuple[str, ...]
    body: Render


@dataclass
class _Loop(Foreign):
    size: int
    parent: Any
    index: int = 0
    methods: ClassVar[Methods] = {
        "getCount": lambda loop: loop.index + 1,
        "getIndex": lambda loop: loop.index,
        "getParent": lambda loop: loop.parent,
        "isFirst": lambda loop: loop.index == 0,
        "isLast": lambda loop: loop.index == loop.size - 1,
        **dict.fromkeys(("hasNext", "getHasNext"), lambda loop: loop.index < loop.size - 1),
    }


def _compile_source(source: Text, files: SuiteFiles, parsed: dict[Path, Render], depth: int) -> Render:
    def include(name: str, is_template: bool) -> Render:
        path = files.included(name)
        if path is None:
            raise Problem(f'"{name}" is not a file in the suite\'s folder, and a template can read no other')
        if not is_template:
            return partial(Expansion.write, text=files.text(path))
        if depth >= MAX_DEPTH:
            raise Problem(f"#parse is nested beyond the limit of {MAX_DEPTH} levels")
        if path not in parsed:
            parsed[path] = _nothing  # in case it parses itself
            parsed[path] = _compile_source(Text(files.text(path), path), files, parsed, depth + 1)
        return lambda run: run.nested(parsed[path])

    compiler = _Compiler(source.text, 0 if depth else source.line, include)
    try:
        return compiler.template()
    except Problem as problem:
        line = source.line - 1 + (problem.line or compiler.line)
        raise InputError(problem.cause, path=source.path, line=line, remedy="Correct the template.") from None


def _compile_computed(text: str) -> Render:
    def refuse(name: str, is_template: bool) -> Render:
        raise Problem("evaluated text cannot include a file")

    try:
        return _Compiler(text, 0, refuse).template()
    except Problem as problem:
        raise Problem(problem.cause) from None


def _nothing(run: Expansion) -> None:
    pass


class _Compiler:
    def __init__(self, text: str, first_line: int, include: Callable[[str, bool], Render]) -> None:
        self.text = text
        self.first_line = first_line  # 0 where errors are to be put down to the line that brought this text in
        self.include = include
        self.line = 1
        self.breaks = [at for at, character in enumerate(text) if character == "\n"]
        self.macros: dict[str, _Macro] = {}
        self.expressions = Expressions(self.block)

    def template(self) -> Render:
        try:
            body, macros = self.block(velocity_grammar.parse(self.text)), self.macros
        except RecursionError:
            raise Problem("the template is nested beyond the limit of what can be parsed") from None

        def render(run: Expansion) -> None:
            run.local.update(macros)
            body(run)

        return render

    def block(self, node: Any) -> Render:
        parts: list[tuple[int, Render]] = []
        children = [getattr(child, "directive", child) for child in node.children]
        for child, following in zip(children, [*children[1:], None], strict=False):
            kind = type(child).__name__
            # Velocity's token for #set takes in the spaces between it and another directive.
            if kind == "Text" and type(following).__name__ == "SetDirective" and not child.text.strip(" \t"):
                continue
            if child.full_text() is self.text:
                self.line = 1 + bisect_left(self.breaks, child.start)
            line = self.first_line and self.first_line + self.line - 1
            parts.append((line, _STATEMENTS[kind](self, child)))

        def render(run: Expansion) -> None:
            for line, part in parts:
                run.line = line or run.line
                part(run)

        return render

    def plain(self, node: Any) -> Render:
        return partial(Expansion.write, text=node.text)

    def reference(self, node: Any) -> Render:
        evaluate = self.expressions.compile(node)
        otherwise = "" if node.silent and node.expression else node.my_text()

        def render(run: Expansion) -> None:
            value = evaluate(run)
            if isinstance(value, _Macro):
                run.nested(value.body)
            else:
                run.write(otherwise if value is None else show(value))

        return render

    def escape(self, node: Any) -> Render:
        if node.reference is None:
            return self.plain(node)
        evaluate, written = self.expressions.compile(node.reference), node.reference.my_text()
        pairs, is_escaped = divmod(len(node.backslashes), 2)

        def render(run: Expansion) -> None:
            value = evaluate(run)
            if value is None:
                run.write("\\" * (pairs + 1 if is_escaped else 2 * pairs) + written)
            else:
                run.write("\\" * pairs + (written if is_escaped else show(value)))

        return render

    def choice(self, node: Any) -> Render:
        branches = [(self.expressions.compile(b.condition), self.block(b.block)) for b in (node, *node.elseifs)]
        otherwise = self.block(node.else_block.block) if hasattr(node.else_block, "block") else _nothing

        def render(run: Expansion) -> None:
            for condition, body in branches:
                if is_true(condition(run)):
                    return body(run)
            return otherwise(run)

        return render

    def assignment(self, node: Any) -> Render:
        store, evaluate = self.expressions.place(node.place), self.expressions.compile(node.value)

        def render(run: Expansion) -> None:
            # In Velocity 1.7, assigning null leaves the variable as it was.
            if (value := evaluate(run)) is not None:
                store(run, value)

        return render

    def loop(self, node: Any) -> Render:
        name, evaluate, body = node.loop_var_name, self.expressions.compile(node.value), self.block(node.block)
        bound = (name, "velocityCount", "velocityHasNext", "foreach")

        def render(run: Expansion) -> None:
            items = _items(evaluate(run))
            scope = run.arguments if name in run.arguments else run.local
            outside = [run.get(variable) for variable in bound]
            state = run.local["foreach"] = _Loop(len(items), outside[-1])
            with suppress(_Break):
                for state.index, scope[name] in enumerate(items):
                    run.step()
                    run.local["velocityCount"] = state.index + 1
                    run.local["velocityHasNext"] = state.index + 1 < state.size
                    body(run)
            scope[name] = outside[0]
            run.local.update(zip(bound[1:], outside[1:], strict=True))

        return render

    def macro(self, node: Any) -> Render:
        self.macros[f"#{node.function_name.lower()}"] = _Macro(tuple(node.arg_names), self.block(node.block))
        return _nothing

    def definition(self, node: Any) -> Render:
        return partial(Expansion.set, name=node.function_name, value=_Macro((), self.block(node.block)))

    def macro_call(self, node: Any) -> Render:
        key, written = f"#{node.macro_name}", node.my_text()
        arguments: list[Evaluate] = [self.expressions.compile(argument) for argument in node.args]

        def render(run: Expansion) -> None:
            macro = run.get(key)
            if not isinstance(macro, _Macro):
                run.write(written)
                return
            outside = run.arguments
            run.arguments = outside | dict(zip(macro.parameters, [value(run) for value in arguments], strict=False))
            with suppress(_Break):
                run.nested(macro.body)
            run.arguments = outside

        return render

    def file(self, node: Any) -> Render:
        written = node.name.my_text()
        if written[0] != "'" and "$" in written:
            raise Problem("#include and #parse need the file's name written out, so that changes to it can be noticed")
        return self.include(written[1:-1], type(node).__name__ == "ParseDirective")

    def evaluation(self, node: Any) -> Render:
        evaluate = self.expressions.compile(node.value)
        return lambda run: run.write(run.evaluate(show(evaluate(run))))

    def jump(self, node: Any) -> Render:
        signal = _Break if type(node).__name__ == "Break" else _Stop

        def render(run: Expansion) -> None:
            raise signal

        return render


def _items(value: Any) -> list[Any]:
    if isinstance(value, Cursor):
        return value.items[value.at :]
    return list(value.values()) if isinstance(value, dict) else list(value) if isinstance(value, list) else []


_STATEMENTS: Mapping[str, Callable[[_Compiler, Any], Render]] = {
    "Break": _Compiler.jump,
    "Comment": lambda compiler, node: _nothing,
    "DefineDefinition": _Compiler.definition,
    "Escape": _Compiler.escape,
    "EvaluateDirective": _Compiler.evaluation,
    "FallthroughHashText": _Compiler.plain,
    "ForeachDirective": _Compiler.loop,
    "FormalReference": _Compiler.reference,
    "IfDirective": _Compiler.choice,
    "IncludeDirective": _Compiler.file,
    "MacroCall": _Compiler.macro_call,
    "MacroDefinition": _Compiler.macro,
    "ParseDirective": _Compiler.file,
    "SetDirective": _Compiler.assignment,
    "StopDirective": _Compiler.jump,
    "Text": _Compiler.plain,
}
