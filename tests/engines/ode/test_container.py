import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

from gamera.engines.ode import container, daemon, image
from gamera.engines.ode.engine import OdeEngine
from gamera.engines.protocol import RunOptions
from gamera.errors import EngineError
from tests.engines.ode.daemon import require_image
from tests.engines.ode.samples import REPLY, answer, run, write_case, write_process

pytestmark = pytest.mark.container

ENDLESS = "<while><condition>true()</condition><empty/></while>"


@pytest.fixture
def client():
    require_image()
    with closing(daemon.connect()) as connected:
        yield connected


@pytest.fixture
def engine(client):
    with closing(OdeEngine()) as made:
        yield made


class Disturbed:
    """A case whose first few starts do something to the engine's container."""

    name = "disturbed"

    def __init__(self, case, engine, disturb, times):
        self.case, self.engine, self.disturb, self.times = case, engine, disturb, times
        self.containers, self.carried = [], []

    def start(self, carried):
        self.containers.append(self.engine._container.name)
        self.carried.append(dict(carried))
        carried["extracted"] = True
        if len(self.containers) <= self.times:
            self.disturb(self.containers[-1])
        return self.case.start(carried)


def containers():
    with closing(daemon.connect()) as client:
        return {image._name(each) for each in image._containers(client)}


def wait_until_gone(*names):
    deadline = time.monotonic() + 60
    while set(names) & containers():
        assert time.monotonic() < deadline
        time.sleep(0.2)


def test_the_container_is_sealed_and_is_kept_warm(client, engine, tmp_path):
    run(engine, tmp_path, REPLY)
    name = engine._container.name
    run(engine, tmp_path, "<empty/>" + REPLY)
    assert engine._container.name == name
    details = client.inspect_container(name)
    host = details["HostConfig"]
    assert (host["NetworkMode"], host["ReadonlyRootfs"], host["Memory"]) == ("none", True, 2**30)
    assert not [mount for mount in details["Mounts"] if mount["Type"] != "tmpfs"]
    status = client.exec_start(client.exec_create(name, ["cat", "/proc/1/status"])).decode()
    fields = dict(line.split(":\t", 1) for line in status.splitlines())
    assert (fields["Uid"].split()[0], int(fields["CapBnd"], 16), fields["NoNewPrivs"]) == ("65534", 0, "1")
    engine.close()
    wait_until_gone(name)


def test_a_container_killed_mid_run_is_replaced_and_the_case_starts_afresh(client, engine, tmp_path):
    deployment = engine.deploy(write_process(tmp_path))
    case = Disturbed(write_case(tmp_path), engine, client.kill, times=1)
    outcome = deployment.run(case, RunOptions(), {"earlier": 1})
    assert (outcome.status, answer(outcome)) == ("passed", "héllo")
    assert len(set(case.containers)) == 2
    assert case.carried == [{"earlier": 1}, {"earlier": 1}]
    wait_until_gone(case.containers[0])


def test_a_second_loss_is_an_error_even_in_an_endless_loop(client, engine, tmp_path):
    deployment = engine.deploy(write_process(tmp_path, ENDLESS))
    case = Disturbed(write_case(tmp_path), engine, lambda name: threading.Timer(0.3, client.kill, [name]).start(), 2)
    with pytest.raises(EngineError, match="two containers in a row"):
        deployment.run(case, RunOptions(), {})
    wait_until_gone(*case.containers)
    assert run(engine, tmp_path, REPLY).status == "passed"


def test_a_hung_container_is_replaced(client, engine, tmp_path):
    def hang(name):
        client.kill(name, "SIGSTOP")
        engine._container._socket.settimeout(0.5)

    deployment = engine.deploy(write_process(tmp_path))
    case = Disturbed(write_case(tmp_path), engine, hang, times=1)
    outcome = deployment.run(case, RunOptions(), {})
    assert (outcome.status, outcome.exhausted, len(set(case.containers))) == ("passed", None, 2)
    wait_until_gone(case.containers[0])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_container_is_left_when_gamera_is_stopped_in_a_run(client, tmp_path, number):
    write_process(tmp_path, ENDLESS)
    write_case(tmp_path)
    program = """
from gamera.bpel.process import load_process
from gamera.engines.ode.engine import OdeEngine
from gamera.engines.protocol import RunOptions, Usage
from gamera.suite.reader import load_suite
engine, case = OdeEngine(), load_suite("suite/s.bpts").cases[0]
deployment = engine.deploy(load_process("p.bpel"))
print(engine._container.name, flush=True)
deployment.run(case, RunOptions(budget=Usage(10**12, 10**6)), {})
"""
    command = [sys.executable, "-c", program]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as parent:
        name = parent.stdout.readline().strip()
        try:
            assert name in containers()
        finally:
            parent.send_signal(number)
    wait_until_gone(name)


def test_clean_removes_gameras_images_and_containers_and_no_others(client, ode, monkeypatch, tmp_path):
    run(ode, tmp_path, REPLY)
    real_tag = image.tag()
    with monkeypatch.context() as patch:
        # Under another name, so that the image and containers of other tests are the ones that must stay.
        patch.setattr(image, "REPOSITORY", f"gamera-ode-test{os.getpid()}")
        patch.setattr(image, "_remove_build_stages", lambda client: None)
        assert not image.status().built
        client.tag(real_tag, *image.tag().split(":"))
        with closing(container.Container(image.tag())) as running:
            before = image.status()
            assert (before.built, before.images, before.containers) == (True, [image.tag()], [running.name])
            assert image.clean() == image.Removed([image.tag()], [running.name])
            wait_until_gone(running.name)
        assert image.status().images == []
    assert image.status().built
    assert ode._container.name in containers()
