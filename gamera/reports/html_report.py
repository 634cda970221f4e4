"""report.html: the files of page/ and the results, joined into one file that needs no network."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterator
from pathlib import Path, PurePath

from gamera.reports.page_data import page_data
from gamera.reports.streaming import json_pieces
from gamera.reports.wording import headline
from gamera.runner.results import Results

_PAGE = Path(__file__).with_name("page")
_STYLES = ("theme", "frame", "mutants", "views", "diagram")
# They run as one module, so each may use what the earlier ones declare.
_SCRIPTS = (
    *("dom", "model", "state", "summary", "diffs", "detail", "list"),
    *("layout", "diagram", "source", "matrix", "charts", "notes", "main"),
)


def render(results: Results) -> Iterator[str]:
    from jinja2 import StrictUndefined, Template

    style = "\n".join(_read(f"{name}.css") for name in _STYLES)
    script = "\n".join(_read(f"{name}.js") for name in _SCRIPTS)
    policy = (
        f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; img-src data:; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    template: Template = Template(_read("report.html.jinja"), autoescape=True, undefined=StrictUndefined)
    return template.generate(
        name=PurePath(results.process).name,
        headline=headline(results),
        policy=policy,
        style=style,
        script=script,
        # With no `<` in it, nothing in the data can end its element.
        data=(piece.replace("<", "\\u003c") for piece in json_pieces(page_data(results))),
    )


def _read(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
