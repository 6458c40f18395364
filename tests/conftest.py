import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and item.config.getoption("markexpr") != "long":
        pytest.skip("it takes minutes: `make test-long` runs it")
