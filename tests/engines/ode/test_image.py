import io
import tarfile

import pytest
from lxml import etree

from gamera.engines.ode import image
from gamera.engines.ode.engine import OdeEngine
from gamera.errors import EngineError
from tests.engines.ode.samples import write_process


def context_file(name):
    with tarfile.open(fileobj=io.BytesIO(image._context().read())) as archive:
        return archive.extractfile(name).read()


def test_the_tag_follows_the_sources(monkeypatch):
    before, sources = image.tag(), image._sources()
    monkeypatch.setattr(image, "_sources", lambda: sources | {"src/gamera/Main.java": b"changed"})
    assert image.tag() != before
    assert {"Dockerfile", "pom.xml", "src/gamera/Main.java"} <= set(sources)


def test_the_users_maven_settings_and_proxy_reach_the_build_but_not_the_tag(tmp_path, monkeypatch):
    before = image.tag()
    (tmp_path / ".m2").mkdir()
    (tmp_path / ".m2/settings.xml").write_text("<settings><mirrors/></settings>")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("https_proxy", "http://me:a%26b@proxy.invalid:3128")
    monkeypatch.setenv("no_proxy", "localhost, .example.invalid")
    assert context_file("maven/settings.xml") == b"<settings><mirrors/></settings>"
    proxy = etree.fromstring(context_file("maven/proxy.xml")).find("proxies/proxy")
    assert {child.tag: child.text for child in proxy} == {
        "id": "https",
        "protocol": "https",
        "host": "proxy.invalid",
        "port": "3128",
        "username": "me",
        "password": "a&b",
        "nonProxyHosts": "localhost|*.example.invalid",
    }
    assert image.tag() == before


def test_without_a_daemon_the_error_has_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent.sock")
    for action in (image.build, image.status, image.clean, lambda: OdeEngine().deploy(write_process(tmp_path))):
        with pytest.raises(EngineError, match=r"no Docker or Podman daemon answers .*Start Docker") as raised:
            action()
        assert raised.value.exit_code == 3
