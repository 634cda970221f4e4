"""Loads a BPELUnit suite, ready to run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from gamera.bpel.imports import Importer
from gamera.bpel.process import Process
from gamera.bpel.wsdl import Definitions
from gamera.errors import InputError
from gamera.suite import model
from gamera.suite.cases import Case, expand_cases
from gamera.suite.files import SuiteFiles
from gamera.suite.parser import parse_suite
from gamera.suite.steps import Compiler
from gamera.suite.variables import CHANGING, Settings


@dataclass(frozen=True, eq=False)
class Suite:
    path: Path
    spec: model.SuiteSpec
    cases: tuple[Case, ...]  # those that run, one for each row and round
    files: tuple[Path, ...]  # every file that was read
    carries_values: bool  # some case extracts a value for the cases after it
    definitions: Definitions
    warnings: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.spec.name

    @property
    def base_url(self) -> str:
        return self.spec.base_url

    @property
    def partners(self) -> tuple[model.Partner, ...]:
        return self.spec.deployment.partners

    def require_match(self, process: Process) -> None:
        """Refuse a suite that sends requests which the process does not offer to take."""
        definitions = process.definitions
        roles = [
            definitions.partner_link_types.get(node.qname("partnerLinkType") or "", {}).get(node.get("myRole"))
            for node in process.root.walk()
            if node.kind == "partnerLink" and node.get("myRole")
        ]
        offered = [definitions.port_types[name] for name in dict.fromkeys(roles) if name in definitions.port_types]
        if any(name not in definitions.port_types for name in roles):
            return  # the process's own fault, which its static checks report
        operations = {(port_type.name, operation) for port_type in offered for operation in port_type.operations}
        for step in dict.fromkeys(step for case in self.cases for plan in case.plans for step in plan.steps):
            target = step.sender.target if step.sender and not step.sender.is_reply else None
            if target and (target.port_type, target.operation.name) not in operations:
                known = ", ".join(f"{p.name} ({', '.join(p.operations)})" for p in offered) or "nothing"
                raise InputError(
                    f"the suite seems to be meant for another process: it calls {target.operation.name} on "
                    f"{target.port_type}, but {process.path.name} offers {known}",
                    path=self.path,
                    line=step.activity.line,
                    remedy=f"Give the suite that was written for {process.root.get('name')}.",
                )


def load_suite(
    path: str | PathLike[str],
    *,
    import_paths: Sequence[str | PathLike[str]] = (),
    timeout: float = 50.0,
    shortcuts: bool = True,
) -> Suite:
    """`timeout` is how many virtual seconds a track waits for a message. Without `shortcuts` no result is reused."""
    if not 0 < timeout < math.inf:
        raise InputError(f"the time-out must be a positive number of seconds, not {timeout}")
    files = SuiteFiles(Path(path), [Path(folder) for folder in import_paths])
    spec = parse_suite(files)
    definitions = _read_wsdl(spec.deployment, files)
    compiler = Compiler(files, definitions)
    extractions = [
        extraction
        for case in spec.cases
        for track in case.tracks
        for activity in track.activities
        for extraction in (activity.receive.extractions if activity.receive else ())
    ]
    settings = Settings(
        timeout,
        shortcuts,
        constants={"baseURL": spec.base_url, "putName": spec.deployment.put.name, "testSuiteName": spec.name},
        script=compiler.template(spec.set_up.script) if spec.set_up.script else None,
        changing=CHANGING | {extraction.variable for extraction in extractions},
    )
    cases = expand_cases(spec, compiler, settings)
    settings.constants["testCaseCount"] = len(cases)
    read = {path.resolve(): path for path in (*files.used, *(d.path for d in definitions.documents.values()))}
    carries_values = any(extraction.scope == "testsuite" for extraction in extractions)
    warnings = (*files.warnings, *map(str, definitions.missing))
    return Suite(files.suite, spec, cases, tuple(read.values()), carries_values, definitions, warnings)


def _read_wsdl(deployment: model.Deployment, files: SuiteFiles) -> Definitions:
    importer = Importer([files.suite.parent, *files.folders])
    partners = (deployment.put, *deployment.partners)
    for path in [*(p.wsdl for p in partners), *(p.partner_wsdl for p in partners if p.partner_wsdl)]:
        importer.read(path)
    return importer.definitions
