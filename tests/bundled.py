"""The bundled compositions, and the installed command."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
COMPOSITIONS = ROOT / "compositions"
NAMES = sorted(path.parent.name for path in COMPOSITIONS.glob("*/*.bpel"))
GAMERA = [sys.executable, "-m", "gamera"]


def pair(name, folder=COMPOSITIONS):
    return folder / name / f"{name}.bpel", folder / name / f"{name}.bpts"


def copy_of(name, folder):
    shutil.copytree(COMPOSITIONS / name, folder / name)
    return pair(name, folder)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def gamera_command(*arguments, cwd, **options):
    command = [*GAMERA, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", timeout=600, check=False, **options)


def verdicts(results):
    return [(m.id, m.status, m.killed_by, m.duplicate_of) for m in results.mutants]


def by_id(results):
    return {mutant.id: mutant for mutant in results.mutants}


LOAN = pair("loan-approval")
SEARCH = pair("meta-search")
