"""For tests marked `container`."""

import os

import pytest

from gamera.engines.ode import daemon, image


def require_image():
    """Build the ODE image if need be. Without a daemon, skip; or fail, where GAMERA_REQUIRE_CONTAINER is set."""
    try:
        return image.build()
    except daemon.NoDaemon as error:
        if os.environ.get("GAMERA_REQUIRE_CONTAINER"):
            raise
        pytest.skip(error.cause)
