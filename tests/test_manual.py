"""The commands that the README and the tutorial show are run as written."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer

from gamera.cli.main import app
from gamera.runner.config import read_config
from gamera.runner.settings import Settings
from tests.bundled import ROOT, edit

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ENVIRONMENT = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def play(session, folder):
    """Each line shown under a command must be among those that it prints. Gives the folder that the session ends in."""
    for step in session.split("$ ", 1)[1].split("\n$ "):
        command, *shown = step.splitlines()
        if command.startswith("cd "):
            folder /= command[3:]
            continue
        done = subprocess.run(command, shell=True, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        assert [line for line in shown if line not in done.stdout.splitlines()] == [], done.stdout
    return folder


def test_the_tutorial_ends_with_every_mutant_killed(tmp_path):
    folder = tmp_path
    for language, text in blocks("docs/tutorial.md"):
        if language == "xml":
            edit(folder / "loan-approval.bpts", "</tes:testCases>", f"{text}</tes:testCases>")
        else:
            folder = play(text, folder)
    suggested = (folder / "gamera-out/suggested.bpts").read_text(encoding="utf-8")
    case = re.search(r"<tes:testCase .*</tes:testCase>", suggested, re.DOTALL)[0]
    edit(folder / "loan-approval.bpts", "</tes:testCases>", f"{case}</tes:testCases>")
    play("$ gamera run loan-approval.bpel loan-approval.bpts\nScore: 100.0% (19 of 19 mutants killed)", folder)


def test_the_readme_works_in_a_fresh_copy(tmp_path):
    for name in ("gamera", "operators", "xslt", "compositions"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Makefile", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    opening, session = (text for _, text in blocks("README.md")[:2])
    # The second is what runs this test.
    assert [line.partition("#")[0].strip() for line in opening.splitlines()] == ["make demo", "make test"]
    play("$ make demo\nScore: 84.2% (16 of 19 mutants killed)", tmp_path)
    play(session, tmp_path)


def test_the_python_example_runs(tmp_path):
    example = blocks("docs/python.md")[0][1]
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "ERR-1-1 31 <= -> <" in done.stdout


def test_the_settings_example_is_read(tmp_path):
    (tmp_path / "gamera.toml").write_text(dict(blocks("docs/commands.md"))["toml"])
    assert len(read_config(tmp_path / "gamera.toml")["ignore"]) == 2


def test_every_command_and_setting_is_in_the_reference():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    words = [f"gamera {name}" for name in typer.main.get_command(app).commands]
    words += [setting.name.replace("_", "-") for setting in fields(Settings)]
    assert [word for word in words if word not in page] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", prose)):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
