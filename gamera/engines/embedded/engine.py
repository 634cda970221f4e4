"""The embedded engine: a deterministic WS-BPEL 2.0 interpreter on a virtual clock."""

from __future__ import annotations

import sys
from functools import partial

from gamera.bpel.process import Process
from gamera.engines.driver import drive
from gamera.engines.embedded import assign, control, for_each, inbound, links, outbound, scopes
from gamera.engines.embedded.compiler import Builder, Compiler, Library
from gamera.engines.embedded.extensions import require_supported
from gamera.engines.embedded.host import Run
from gamera.engines.embedded.routing import index_sites
from gamera.engines.protocol import Outcome, RunOptions
from gamera.suite.script import Script

_BUILDERS: dict[str, Builder] = {
    "assign": assign.build_assign,
    "compensate": scopes.build_compensate,
    "compensateScope": scopes.build_compensate,
    "empty": control.build_empty,
    "exit": control.build_exit,
    "extensionActivity": control.build_empty,  # `accept` lets through only those that may be ignored
    "flow": control.build_flow,
    "forEach": for_each.build_for_each,
    "if": control.build_if,
    "invoke": outbound.build_invoke,
    "pick": inbound.build_pick,
    "receive": inbound.build_receive,
    "repeatUntil": control.build_loop,
    "reply": outbound.build_reply,
    "rethrow": control.build_rethrow,
    "scope": scopes.build_scope,
    "sequence": control.build_sequence,
    "throw": control.build_throw,
    "validate": assign.build_validate,
    "wait": control.build_wait,
    "while": control.build_loop,
}
# Each level of a process's nesting, which is limited, takes several of Python's frames.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 4000))


class EmbeddedDeployment:
    def __init__(self, process: Process, library: Library) -> None:
        compiler = Compiler(process, library, _BUILDERS, partial(links.with_standard_elements, library))
        self._library = library
        self._process = compiler.shared(scopes.compile_scope, process.root)
        self._sites = index_sites(self._process.code.inbound)

    def run(self, script: Script, options: RunOptions, carried: dict[str, object]) -> Outcome:
        run = Run(self._library, self._process, self._sites, options)
        outcome = drive(run, script.start(carried), options)
        if run.mishap and outcome.status != "passed":
            outcome = outcome._replace(message=f"{outcome.message} ({run.mishap})")
        # Its parts refer back to it, and leaving those cycles to the garbage collector slows short cases by a fifth.
        vars(run).clear()
        return outcome


class EmbeddedEngine:
    """With `shortcuts`, a mutant shares the code and the known effects of the nodes that the original has too."""

    name = "embedded"

    def __init__(self, shortcuts: bool = True) -> None:
        self._shortcuts = shortcuts
        self._library: Library | None = None

    def accept(self, original: Process) -> None:
        require_supported(original)

    def deploy(self, process: Process) -> EmbeddedDeployment:
        original = process.base or process
        if not self._shortcuts or process.root.attributes != original.root.attributes:
            return EmbeddedDeployment(process, Library(process))
        if self._library is None or self._library.process is not original:
            self._library = Library(original, remembers=True)
        return EmbeddedDeployment(process, self._library)

    def close(self) -> None:
        self._library = None
