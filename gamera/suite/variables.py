"""The layers of variables that a track's templates and XPath expressions see."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from gamera.bpel.xml import Element
from gamera.suite.bodies import to_wrapper
from gamera.suite.endpoints import Target
from gamera.suite.messages import Payload

if TYPE_CHECKING:
    from gamera.suite.velocity import Template

T = TypeVar("T")

# Whatever reads one of these, or an extracted variable, can differ from run to run.
CHANGING = frozenset({"request", "partnerTrackReceived", "partnerTrackSent", "date"})
_MEMO_BYTES = 8 * 2**20
_ENTRY_BYTES = 500


@dataclass(eq=False)
class Settings:
    """What all the cases of a suite share."""

    timeout: float
    shortcuts: bool
    constants: dict[str, Any]
    script: Template | None
    changing: frozenset[str]
    verdicts: dict[Hashable, Any] = field(default_factory=dict)
    _bytes: int = 0

    def remember(self, key: Hashable, verdict: object, size: int) -> None:
        self._bytes += size + _ENTRY_BYTES
        if self._bytes > _MEMO_BYTES:
            self.verdicts.clear()
            self._bytes = 0
        else:
            self.verdicts[key] = verdict


@dataclass(eq=False, slots=True)
class Stage:
    """One track in one row and round of a case: everything about it that is the same in every run."""

    settings: Settings
    case: str
    track: str
    row: Mapping[str, Any]
    round: int
    script: Template | None
    kept: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def address(self) -> str:
        return f"{self.settings.constants['baseURL']}{self.track}"

    def set_up(self) -> dict[str, Any]:
        settings = self.settings
        values = dict(settings.constants)
        if settings.script:
            values |= settings.script.assignments(values, self.case)
        values |= self.row
        values["testCaseName"] = self.case
        if self.script:
            values |= self.script.assignments(values, f"{self.case}/{self.track}")
        return values | settings.constants | {"partnerTrackName": self.track, "partnerTrackURL": self.address}


class Variables:
    """A track's variables in one run. Wrappers and scripts wait until something reads them."""

    __slots__ = ("changes", "now", "received", "scopes", "sent", "stage", "targets", "values", "wrappers")

    def __init__(self, stage: Stage, case: dict[str, Any], carried: dict[str, Any]) -> None:
        self.stage = stage
        self.now = 0.0
        self.received: list[Payload] = []
        self.targets: list[Target] = []
        self.sent: list[Element] = []
        self.wrappers: dict[int, Element] = {}
        self.scopes: dict[str, dict[str, Any]] = {"partnertrack": {}, "testcase": case, "testsuite": carried}
        self.values: dict[str, Any] | None = None
        self.changes = 0  # how often something that can differ between runs has been read

    def __getitem__(self, name: str) -> Any:
        if name in self.stage.settings.changing:
            self.changes += 1
            if name == "request" and self.received:
                return self.wrapper(len(self.received) - 1)
            if name == "partnerTrackReceived":
                return [self.wrapper(index) for index in range(len(self.received))]
            if name == "partnerTrackSent":
                return list(self.sent)
            for scope in ("activity", "partnertrack", "testcase", "testsuite"):
                if name in self.scopes.get(scope, ()):
                    return self.scopes[scope][name]
        if self.values is None:
            self.values = self.steady("set up", self.stage.set_up)
        return self.values[name]

    def wrapper(self, index: int) -> Element:
        if index not in self.wrappers:
            self.wrappers[index] = to_wrapper(self.received[index], self.targets[index])
        return self.wrappers[index]

    def steady(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute a value, and keep it for later runs if it read nothing that can differ in them."""
        stage, before = self.stage, self.changes
        if key in stage.kept:
            value: T = stage.kept[key]
            return value
        value = compute()
        if stage.settings.shortcuts and self.changes == before:
            stage.kept[key] = value
        return value
