import os

import pytest

from fluxdesign import runtime

runtime.tune()

from tests.support import data  # noqa: E402
from tests.support.postgres import Postgres  # noqa: E402
from tests.support.service import Service  # noqa: E402


@pytest.fixture(scope="session")
def needs():
    """Skips a test whose tool is missing, except in CI, which must install them all."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def downloads():
    if not os.environ.get("CI"):
        pytest.skip("This installs packages from an index; set CI=true to run it.")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Service(data_dir=tmp_path_factory.mktemp("store")) as running:
        yield running.ready()


@pytest.fixture(scope="session")
def postgres(needs):
    needs(Postgres.available(), "PostgreSQL is not installed.")
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def store(request, tmp_path):
    """The settings of an empty store of each kind."""
    if request.param == "sqlite":
        return {"data_dir": tmp_path}
    return {"database_url": request.getfixturevalue("postgres").new_database()}


@pytest.fixture(scope="session")
def public_data():
    if not data.FOLDER.is_dir():
        pytest.skip(data.MISSING)


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None
