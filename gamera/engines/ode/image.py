"""The image that holds ODE and its host: building it, listing it and removing it."""

from __future__ import annotations

import hashlib
import io
import re
import sys
import tarfile
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from lxml import etree

from gamera.engines.ode import daemon
from gamera.errors import EngineError

Progress = Callable[[str], None]

REPOSITORY = "gamera-ode"
# Marks what gamera made: nothing else is ever removed. The Dockerfile sets it too.
LABEL = "gamera.ode"

_SOURCES = Path(__file__).with_name("host")
_STEP = re.compile(r"step (\d+/\d+) ?: (\w+ \S+)", re.IGNORECASE)
_ABANDONED_SECONDS = 600


@dataclass(frozen=True, slots=True)
class Status:
    daemon: str
    image: str  # the tag that this version of gamera uses
    built: bool
    images: list[str]  # every version's
    containers: list[str]


@dataclass(frozen=True, slots=True)
class Removed:
    images: list[str]
    containers: list[str]


@cache
def _sources() -> dict[str, bytes]:
    paths = [_SOURCES / "Dockerfile", _SOURCES / "pom.xml", *sorted(_SOURCES.glob("src/**/*.java"))]
    return {path.relative_to(_SOURCES).as_posix(): path.read_bytes() for path in paths}


def tag() -> str:
    """Follows the sources, so a changed host is never run from an old image."""
    return f"{REPOSITORY}:{hashlib.sha256(repr(_sources()).encode()).hexdigest()[:16]}"


def build(progress: Progress | None = None) -> str:
    """Build the image unless it is there, and return its tag."""
    with daemon.session("build the ODE image") as client:
        if not _exists(client):
            with _one_builder():
                if not _exists(client):
                    _build(client, progress or (lambda _: None))
    return tag()


def status() -> Status:
    with daemon.session("list the ODE images and containers") as client:
        version = client.version()
        product = next((part["Name"] for part in version.get("Components", ()) if "Podman" in part["Name"]), "Docker")
        containers = [_name(container) for container in _containers(client)]
        return Status(f"{product} {version['Version']}", tag(), _exists(client), _tags(client), containers)


def clean() -> Removed:
    """Remove gamera's containers, running ones too, and every version of its image."""
    with daemon.session("remove the ODE images and containers") as client:
        removed = Removed(_tags(client), [_name(container) for container in _containers(client)])
        for name in removed.containers:
            remove_container(client, name)
        for name in removed.images:
            client.remove_image(name, force=True)
        _remove_build_stages(client)
        return removed


def remove_container(client: Any, name: str) -> None:
    # It may be removing itself just now.
    with suppress(OSError):
        client.remove_container(name, force=True)


def remove_abandoned_containers(client: Any) -> None:
    """One whose gamera was killed between creating and starting it has no way to remove itself."""
    for container in _containers(client):
        if container["State"] != "running" and container["Created"] < time.time() - _ABANDONED_SECONDS:
            remove_container(client, container["Id"])


def _containers(client: Any) -> list[dict[str, Any]]:
    listed = client.containers(all=True, filters={"label": f"{LABEL}=host"})
    return [container for container in listed if re.fullmatch(rf"{REPOSITORY}-[0-9a-f]+", _name(container))]


def _name(container: dict[str, Any]) -> str:
    return str(container["Names"][0]).lstrip("/")


def _tags(client: Any) -> list[str]:
    tags = (tag for image in client.images(filters={"label": f"{LABEL}=host"}) for tag in image["RepoTags"] or ())
    # Podman puts a registry's name in front.
    return sorted(name for tag in tags if (name := tag.rpartition("/")[2]).startswith(f"{REPOSITORY}:"))


def _exists(client: Any) -> bool:
    from docker.errors import NotFound

    try:
        client.inspect_image(tag())
    except NotFound:
        return False
    return True


@contextmanager
def _one_builder() -> Iterator[None]:
    """Parallel jobs wait for one build."""
    with (_SOURCES / "Dockerfile").open("rb") as file:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _build(client: Any, progress: Progress) -> None:
    progress(f"Building the image {tag()}. This happens once, and takes about a minute.")
    log: deque[str] = deque(maxlen=200)
    # Without `pull`, a base image is fetched only if it is absent. The host's network reaches its proxy and mirrors.
    output = client.build(
        fileobj=_context(), custom_context=True, tag=tag(), rm=True, forcerm=True, network_mode="host", decode=True
    )
    try:
        for message in output:
            lines = re.sub(r"\x1b\[[\d;]*m", "", message.get("stream", "")).splitlines()
            log.extend(filter(str.strip, lines))
            for step in filter(None, map(_STEP.search, lines)):
                progress(f"Step {step[1]}: {step[2]}")
            if "error" in message:
                causes = [line for line in log if "error" in line.lower()][:3]
                raise EngineError(
                    "\n".join(("cannot build the ODE image:", *causes, message["error"].strip())),
                    remedy="The build needs its two base images and Maven Central. Name a mirror in "
                    "~/.m2/settings.xml, or a proxy in HTTPS_PROXY, and run `gamera engine build`.",
                )
    finally:
        _remove_build_stages(client)


def _remove_build_stages(client: Any) -> None:
    """They hold the user's Maven settings, which may have passwords in them."""
    for image in client.images(filters={"label": f"{LABEL}=build", "dangling": True}):
        with suppress(OSError):
            client.remove_image(image["Id"])


def _context() -> io.BytesIO:
    settings = Path.home() / ".m2" / "settings.xml"
    files = _sources() | {
        "maven/settings.xml": settings.read_bytes() if settings.is_file() else b"<settings/>",
        "maven/proxy.xml": _proxy_settings(),
    }
    context = io.BytesIO()
    with tarfile.open(fileobj=context, mode="w") as archive:
        for name, data in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    context.seek(0)
    return context


def _proxy_settings() -> bytes:
    """The usual proxy variables as Maven settings, since Maven ignores them."""
    from urllib.request import getproxies

    settings = etree.Element("settings")
    listed, proxies = etree.SubElement(settings, "proxies"), getproxies()
    direct = (re.sub(r"^\.", "*.", host.strip()) for host in proxies.get("no", "").split(","))
    unproxied = "|".join(filter(None, direct))
    for protocol in ("https", "http"):
        if written := proxies.get(protocol):
            try:
                url = urlsplit(written if "//" in written else f"//{written}")
                fields = {"id": protocol, "protocol": protocol, "host": url.hostname, "port": url.port or 80}
            except ValueError as error:
                raise EngineError(f"{protocol.upper()}_PROXY is not a URL: {error}") from None
            fields |= {"username": unquote(url.username or ""), "password": unquote(url.password or "")}
            proxy = etree.SubElement(listed, "proxy")
            for name, value in (fields | {"nonProxyHosts": unproxied}).items():
                if value:
                    etree.SubElement(proxy, name).text = str(value)
    return etree.tostring(settings)
