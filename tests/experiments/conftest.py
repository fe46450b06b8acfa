import functools

import pytest

import bblp


@pytest.fixture
def compare():
    """Sweeps in this process, which saves starting a worker where workers are not the point."""
    return functools.partial(bblp.compare, isolate=False)
