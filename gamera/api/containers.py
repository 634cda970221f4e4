"""The container image that runs Apache ODE."""

from __future__ import annotations

from gamera.engines.ode import image
from gamera.runner.progress import announce


def build_engine() -> str:
    """Build the image unless it is there, and give its tag."""
    return image.build(announce)


def engine_status() -> image.Status:
    """The daemon, the image and gamera's containers."""
    return image.status()


def clean_engine() -> image.Removed:
    """Remove gamera's containers and every version of its image."""
    return image.clean()
