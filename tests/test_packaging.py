import shutil
import subprocess
import sys
import tomllib

import gamera
from tests.bundled import ROOT

SHIPPED = ("gamera", "operators", "xslt", "compositions")


def test_every_public_name_resolves():
    assert all(callable(getattr(gamera, name)) for name in gamera.__all__)


def test_every_package_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {".".join(path.parent.relative_to(ROOT).parts) for path in ROOT.glob("gamera/**/__init__.py")} <= set(listed)


def test_a_wheel_holds_every_file_and_runs_the_demo_without_extras(tmp_path):
    source = tmp_path / "source"
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    files = [path.relative_to(source) for path in source.rglob("*") if path.is_file()]
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    home = tmp_path / "home"
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True)
    subprocess.run([sys.executable, "-m", "venv", home], check=True)
    subprocess.run([home / "bin/pip", "install", "-q", "--no-compile", *tmp_path.glob("*.whl")], check=True)
    shutil.rmtree(source)

    installed = next(home.glob("lib/*/site-packages"))
    places = [installed / (file if file.parts[0] == "gamera" else f"gamera_{file}") for file in files]
    assert [place for place in places if not place.exists()] == []
    demo = subprocess.run([home / "bin/gamera", "demo"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Score: 84.2%" in demo.stdout
    ode = subprocess.run([home / "bin/gamera", "engine", "status"], capture_output=True, text=True, check=False)
    assert '"ode" extra' in ode.stderr
