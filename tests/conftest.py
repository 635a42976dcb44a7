from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import settings

from neurolna.pdk import install

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def pdk():
    return install.find_pdk()


@pytest.fixture(scope="session")
def pool():
    with ThreadPoolExecutor(2) as executor:
        yield executor
