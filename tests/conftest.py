import gc
import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
import structlog
from hypothesis import HealthCheck, settings

from msop_adapters.store.database import Database, parse_url
from msop_core.search.run import prepare
from tests.support.receiver import webhook_receiver
from tests.support.servers import Mosquitto, Nats, Postgres
from tests.support.site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=20, help="how often the daemon is killed under load")
    parser.addoption("--nats", action="store_true", help="put `site` on nats-server instead of Mosquitto")
    parser.addoption(
        "--require-programs",
        action="store_true",
        help="fail, instead of skipping, where a program is missing",
    )


def pytest_sessionstart(session):
    gc.set_threshold(50_000, 20)  # As the command does; the default walks through all imports too often.
    for name in [name for name in os.environ if name.startswith("MSOP_") and name != "MSOP_CACHE_DIR"]:
        del os.environ[name]
    if not hasattr(session.config, "workerinput"):
        prepare(fleets=True)  # Compile once, before any worker or daemon races to.


@pytest.fixture(scope="session")
def program(request):
    """Finds a program, or skips the test."""

    def find(name):
        folders = [
            os.environ["PATH"],
            "/usr/sbin",
            *map(str, sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)),
        ]
        found = shutil.which(name, path=os.pathsep.join(folders))
        if not found:
            give_up = pytest.fail if request.config.getoption("--require-programs") else pytest.skip
            give_up(f"{name} is not installed")
        return found

    return find


@pytest.fixture
def stack():
    with ExitStack() as exits:
        yield exits
    structlog.reset_defaults()


@pytest.fixture
def mosquitto(program, tmp_path, stack):
    return stack.enter_context(Mosquitto(program, tmp_path / "broker"))


@pytest.fixture
def nats(program, tmp_path, stack):
    return stack.enter_context(Nats(program, tmp_path / "broker"))


@pytest.fixture
def site(request, tmp_path, stack):
    """One unit, `gt1`, on Mosquitto. The test starts the daemon."""
    broker = request.getfixturevalue("nats" if request.config.getoption("--nats") else "mosquitto")
    return stack.enter_context(Site(tmp_path / "site", broker))


@pytest.fixture
def trial_site(tmp_path, stack):
    """The same on the embedded broker."""
    return stack.enter_context(Site(tmp_path / "site"))


@pytest.fixture(scope="session")
def postgres(program):
    with Postgres(program) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    url = (
        request.getfixturevalue("postgres").new_database()
        if request.param == "postgresql"
        else "sqlite:///state.db"
    )
    opened = Database(parse_url(url, tmp_path))
    opened.migrate()
    yield opened
    opened.close()


@pytest.fixture
def receiver(stack):
    return stack.enter_context(webhook_receiver())
