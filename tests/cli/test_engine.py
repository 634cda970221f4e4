import json

import pytest
from typer.testing import CliRunner

from gamera.cli.engine import app
from tests.engines.ode.daemon import require_image

pytestmark = pytest.mark.container


def test_build_and_status_name_the_image():
    tag = require_image()
    runner = CliRunner()
    assert json.loads(runner.invoke(app, ["build", "--json"]).stdout) == {"image": tag}
    status = json.loads(runner.invoke(app, ["status", "--json"]).stdout)
    assert (status["image"], status["built"], tag in status["images"]) == (tag, True, True)
    assert f"{tag} (built)" in runner.invoke(app, ["status"]).stdout
