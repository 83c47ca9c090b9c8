import pytest

from tests.support.environment import SHARED


@pytest.fixture(scope="session")
def shared():
    """The folder of standards and samples that may lie beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("../shared, with the official schemas and samples, is absent")
    return SHARED
