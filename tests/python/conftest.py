import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data with known answers."""
    folder = os.environ.get("CHAOSFIT_REFERENCE_DATA")
    if not folder:
        pytest.skip("CHAOSFIT_REFERENCE_DATA is unset")
    return Path(folder)
