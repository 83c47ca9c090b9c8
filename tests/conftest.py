import pytest

from tests.support.environment import FIXTURE_MODULES

pytest.register_assert_rewrite(*FIXTURE_MODULES)
pytest_plugins = FIXTURE_MODULES
