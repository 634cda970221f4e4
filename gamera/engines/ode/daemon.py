"""The one door to the Docker SDK, which also speaks to Podman."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from gamera.errors import EngineError, InputError, import_extra

_ANSWER_SECONDS = 180
_REMEDY = (
    "Start Docker, or run `podman system service --time=0` and set DOCKER_HOST to its socket. "
    "The embedded engine, which is the default, needs neither."
)


class NoDaemon(EngineError):
    """No container can be run here, so trying again is pointless."""


def connect() -> Any:
    """The SDK's low-level client, for the daemon that DOCKER_HOST names or the usual one."""
    try:
        docker = import_extra("docker", "ode")
    except InputError as error:
        raise NoDaemon(error.cause, remedy=error.remedy) from None
    try:
        return docker.from_env(timeout=_ANSWER_SECONDS).api
    except (docker.errors.DockerException, OSError, ValueError) as error:
        cause = f"Apache ODE runs in a container, and no Docker or Podman daemon answers ({_first_cause(error)})"
        raise NoDaemon(cause, remedy=_REMEDY) from None


@contextmanager
def reporting(task: str) -> Iterator[None]:
    """Turn the SDK's errors, and those of the connection beneath it, into one message."""
    from docker.errors import DockerException
    from urllib3.exceptions import HTTPError

    try:
        yield
    except (DockerException, HTTPError, OSError) as error:
        raise EngineError(f"cannot {task}: {getattr(error, 'explanation', None) or _first_cause(error)}") from None


@contextmanager
def session(task: str) -> Iterator[Any]:
    with closing(connect()) as client, reporting(task):
        yield client


def _first_cause(error: BaseException) -> str:
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    return str(getattr(error, "strerror", None) or error)
