import pytest

from benchmarks.services import Postgres, Redis


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    if not Postgres.available():
        pytest.skip("needs PostgreSQL's server programs: install the postgresql package")
    with Postgres(tmp_path_factory.mktemp("postgres")) as server:
        yield server


@pytest.fixture(scope="session")
def redis(tmp_path_factory):
    if not Redis.available():
        pytest.skip("needs redis-server: install the package of that name")
    with Redis(tmp_path_factory.mktemp("redis")) as server:
        yield server
