from contextlib import closing

import pytest

from gamera.engines.ode.engine import OdeEngine
from tests.engines.ode.daemon import require_image


@pytest.fixture(scope="session")
def ode():
    require_image()
    with closing(OdeEngine()) as engine:
        yield engine
