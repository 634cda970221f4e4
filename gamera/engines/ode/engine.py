"""Apache ODE as an engine: one warm container, replaced if it crashes or hangs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from gamera.bpel.process import Process
from gamera.engines.driver import drive
from gamera.engines.ode import image
from gamera.engines.ode.bundle import Bundle
from gamera.engines.ode.case import OdeCase
from gamera.engines.ode.container import Container, ContainerLost, Memory
from gamera.engines.ode.gaps import find_gaps, find_ignored
from gamera.engines.ode.links import Links
from gamera.engines.protocol import Outcome, RunOptions, Undeployable
from gamera.errors import EngineError, InputError
from gamera.suite.script import Script

_Result = TypeVar("_Result")


class OdeEngine:
    """The container starts at the first deployment, after the image is built if need be. `progress` hears of that."""

    name = "ode"

    def __init__(self, progress: Callable[[str], None] | None = None) -> None:
        self._progress = progress
        self._container: Container | None = None
        self._bundled: tuple[Process, Bundle] | None = None  # an original whose imports the container holds
        self._deployed: Process | None = None

    def accept(self, original: Process) -> None:
        if gaps := find_gaps(original):
            uses = (f"  line {line}: {construct}" for line, construct in gaps)
            raise InputError(
                "\n".join(("the process uses what Apache ODE lacks:", *uses)),
                path=original.path,
                remedy="Use the embedded engine, or your own engine through --engine command.",
            )
        if self._progress:
            for line, flag in find_ignored(original):
                self._progress(f"warning: {original.path}:{line}: Apache ODE ignores {flag}")

    def deploy(self, process: Process) -> OdeDeployment:
        if gaps := find_gaps(process):
            line, construct = gaps[0]
            raise Undeployable(f"Apache ODE lacks {construct}", path=process.path, line=line)
        self._attempt(process, lambda _: None)
        return OdeDeployment(self, process, Links(process))

    def memory(self) -> Memory | None:
        """What the container uses, if there is one."""
        return self._container.memory() if self._container else None

    def close(self) -> None:
        container, self._container, self._bundled, self._deployed = self._container, None, None, None
        if container:
            container.close()

    def _attempt(self, process: Process, work: Callable[[Container], _Result]) -> _Result:
        """Do the work with the process deployed. If the container is lost, do it all once more in a new one."""
        try:
            return self._attempt_once(process, work)
        except ContainerLost:
            pass
        try:
            return self._attempt_once(process, work)
        except ContainerLost as loss:
            raise EngineError(f"two containers in a row were lost: {loss}") from None

    def _attempt_once(self, process: Process, work: Callable[[Container], _Result]) -> _Result:
        try:
            container = self._container = self._container or Container(image.build(self._progress))
            if self._deployed is not process:
                self._load(container, process)
            return work(container)
        except (ContainerLost, KeyboardInterrupt):
            # Either may have come in the middle of a frame.
            self.close()
            raise

    def _load(self, container: Container, process: Process) -> None:
        original = process.base or process
        if self._bundled is None or self._bundled[0] is not original:
            self._bundled = original, Bundle(original)
            container.tell("forget")
            for name, data in self._bundled[1].files.items():
                container.tell("file", name, data)
        for (link, side), address in Links(process).addresses.items():
            container.tell("address", link, side, address)
        bundle, self._deployed = self._bundled[1], None
        verdict, *message = container.ask("deploy", bundle.process_name, bundle.process_data(process))[-1]
        if verdict == "refused":
            raise Undeployable(f"Apache ODE refuses the process: {message[0]}", path=process.path)
        if verdict == "failed":
            self._bundled = None
            raise EngineError(f"ODE broke down: {message[0]}")
        self._deployed = process


@dataclass(frozen=True, slots=True)
class OdeDeployment:
    engine: OdeEngine
    process: Process
    links: Links

    def run(self, script: Script, options: RunOptions, carried: dict[str, object]) -> Outcome:
        """`options.coverage` is ignored, so `reached` is None."""
        if options.schedule or options.probe:
            remedy = "Use the embedded engine for this."
            raise InputError("ODE has one order of parallel work, and cannot be watched as it runs", remedy=remedy)
        before = dict(carried)

        def run_case(container: Container) -> Outcome:
            # A second try must not see what the first extracted.
            carried.clear()
            carried.update(before)
            return drive(OdeCase(container, self.process, self.links, options), script.start(carried), options)

        return self.engine._attempt(self.process, run_case)
