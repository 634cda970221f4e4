import json
import os

import pytest

import gamera
from tests.bundled import LOAN, gamera_command, pair
from tests.engines.ode.daemon import require_image


@pytest.mark.container
def test_the_survivors_and_a_sample_of_the_kills_are_replayed(tmp_path):
    require_image()
    done = gamera_command("run", *LOAN, "--verify", "ode", "--verify-sample", "4", cwd=tmp_path)
    assert "Replayed on ode: 7 of 7 agreed" in done.stdout
    saved = json.loads((tmp_path / "gamera-out/results.json").read_text(encoding="utf-8"))
    assert (saved["engine"], saved["verification"]["disagreements"]) == ("embedded", [])


@pytest.mark.container
def test_a_disagreement_names_the_test_and_the_message():
    require_image()
    # ODE ignores isolation, so it cannot notice its loss.
    verification = gamera.run(*pair("auction"), operators="AIS", verify="ode", verify_all=True).verification
    (disagreement,) = verification.disagreements
    assert verification.agreed == verification.replayed - 1
    assert (disagreement.mutant, disagreement.test) == ("AIS-1-1", "BidsOverlap")
    assert disagreement.difference.expected != disagreement.difference.actual


@pytest.mark.parametrize("option", ["--engine", "--verify"])
def test_without_a_daemon_the_command_exits_with_3(tmp_path, option):
    environment = {**os.environ, "DOCKER_HOST": f"unix://{tmp_path}/none.sock"}
    done = gamera_command("run", *LOAN, option, "ode", cwd=tmp_path, env=environment)
    assert (done.returncode, done.stdout) == (3, "")
    assert "DOCKER_HOST" in done.stderr
