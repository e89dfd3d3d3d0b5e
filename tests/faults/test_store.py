import resource
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.support.fleets import make_fleet
from tests.support.site import Site, msop, running_plant
from tests.support.waiting import wait_until


def send_while_the_store_fails(site, words):
    """The event gets no receipt, and health says why."""
    heard = len(site.client.heard["msop/gt1/receipts"])
    site.client.publish("msop/gt1/events/usage", {"id": "held", "hours": 1})
    site.wait_for_health(lambda health: not health["healthy"] and words in health["store"])
    assert site.client.heard["msop/gt1/receipts"][heard:] == []


@pytest.fixture
def postgres_site(site, postgres):
    site.settings["database"] = postgres.new_database()
    return site


@pytest.fixture
def second_site(postgres_site, tmp_path, stack):
    second = stack.enter_context(Site(tmp_path / "second", postgres_site.broker))
    second.settings["database"] = postgres_site.settings["database"]
    return second


@pytest.mark.parametrize("killed", [False, True])
def test_a_locked_store_acknowledges_nothing_and_catches_up(site, killed):
    site.start()
    site.schedule()
    with closing(sqlite3.connect(site.folder / "state.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        send_while_the_store_fails(site, "database is locked")
        if killed:  # Had it acknowledged, the event would be gone now.
            site.kill()
            site.launch()
    site.assert_whole(["held"])


def test_a_full_disk_is_waited_out(site):
    site.start()
    site.after("usage", id="before", hours=1)
    resource.prlimit(site.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    send_while_the_store_fails(site, "disk")
    resource.prlimit(site.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    site.assert_whole(["before", "held"])


def test_postgresql_going_down_is_waited_out(postgres_site, postgres):
    site = postgres_site
    site.start()
    site.schedule()
    postgres.stop()
    try:
        send_while_the_store_fails(site, "failed")
    finally:
        postgres.start()
    site.wait_for_health(lambda health: health["role"] == "active")
    site.assert_whole(["held"])


def test_a_feed_value_that_no_store_takes_holds_up_no_trip(postgres_site):
    site = postgres_site
    site.broker.acl += "\nuser msop\ntopic read plant/#\nuser plant\ntopic write plant/#\n"
    site.broker.restart()
    rule = {"name": "meter", "topic": "plant/meter", "type": "usage", "unit": "message.unit"}
    site.settings["feeds"] = [rule | {"value": "message.value", "value_unit": "hours"}]
    site.start()
    odd = [{"unit": "\ud800"}, {"unit": "\0"}, {"value": 10**400}, {"value": "\ud800"}, {"value": "\0"}]
    for fields in odd:
        site.client.publish("plant/meter", {"unit": "gt1", "value": 1} | fields)
    site.after("unplanned-stop", id="trip", duration_hours=5)
    assert [event.result for event in site.events()] == ["rejected"] * len(odd) + ["accepted"]


def test_a_second_daemon_on_sqlite_is_refused(site):
    site.start()
    second = msop("run", "--config", site.config)
    assert (second.returncode, "another daemon is using the store" in second.stderr) == (1, True)
    site.assert_whole([])


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_standby_takes_over_and_the_old_one_publishes_no_more(postgres_site, second_site, fate):
    active, standby = postgres_site, second_site
    active.start()
    standby.start()
    active.after("lifetime-prediction", id="before", component="burners", remaining={"weeks": 20})
    assert (standby.health()["role"], "broker_connected" in standby.log()) == ("standby", False)
    active.process.send_signal(fate)
    active.client.publish(
        "msop/gt1/events/lifetime-prediction",
        {"id": "between", "component": "burners", "remaining": {"weeks": 9}},
    )
    standby.wait_for_health(lambda health: health["role"] == "active")
    if fate == signal.SIGSTOP:
        active.process.send_signal(signal.SIGCONT)
        active.wait_for_health(lambda health: health["role"] == "standby")
        assert active.log().count("broker_connected") == 1
    standby.client = active.client
    assert standby.assert_whole(["before", "between"])["revision"] == 3


def test_a_standby_takes_over_a_fleet_with_its_events(postgres_site, second_site):
    active, standby = make_fleet(postgres_site), make_fleet(second_site)
    active.start()
    standby.start()
    active.client.wait_for("msop/north/fleet")
    active.kill()
    no_crew = {"id": "between", "resource": "crew", "capacity": 0, "week": 20, "for_weeks": 20}
    active.client.publish("msop/north/events/capacity", no_crew)
    plan = active.client.wait_for("msop/north/fleet", lambda plan: plan["caused_by"] == ["between"])
    weeks = {unit["stops"][0]["week"] for unit in plan["units"]}
    assert (plan["revision"], plan["status"], len(weeks), max(weeks) < 20) == (2, "feasible", 2, True)
    assert standby.health()["role"] == "active"


def test_daemons_split_a_fleet_and_never_share_a_unit(postgres_site, second_site):
    first, second = postgres_site, second_site
    second.settings["mqtt"]["client_id"] = "second"
    second.write_plant(running_plant("gt2"))
    first.start()
    second.launch()
    assert second.wait_for_health(lambda health: "nobody plans gt2" in health["worker"])["role"] == "standby"
    second.stop()
    (second.folder / "plants" / "gt1.json").unlink()
    second.start()
    for unit in ("gt1", "gt2"):
        first.after("usage", unit, hours=1)
        assert len(first.client.heard[f"msop/{unit}/receipts"]) == 1
    assert [event.result for event in first.events()] == ["accepted"] * 2


def test_a_backup_of_a_live_store_restores(site, tmp_path):
    site.start()
    saved = site.after("lifetime-prediction", id="kept", component="burners", remaining={"weeks": 12})
    assert "with 1 event." in msop("backup", tmp_path / "copy.db", "--config", site.config).stdout
    assert msop("backup", tmp_path / "copy.db", "--config", site.config).returncode == 2
    site.stop()
    for file in site.folder.glob("state.db*"):
        file.unlink()
    shutil.copy(tmp_path / "copy.db", site.folder / "state.db")
    site.start()
    assert site.assert_whole(["kept"]) == saved


def test_a_file_that_is_no_store_ends_the_start_and_is_left_alone(site):
    (site.folder / "state.db").write_text("a shopping list " * 100)
    site.launch()
    assert wait_until(lambda: site.process.poll()) == 1
    assert "file is not a database" in site.log()
    assert (site.folder / "state.db").read_text() == "a shopping list " * 100


def test_a_database_that_is_not_utf8_ends_the_start_and_is_left_alone(site, postgres):
    with postgres.connect() as connection:
        connection.execute("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0")
    site.settings["database"] = f"postgresql://msop@127.0.0.1:{postgres.port}/latin"
    site.launch()
    assert wait_until(lambda: site.process.poll()) == 1
    assert "has the encoding LATIN1, and msop needs UTF8" in site.log()
    with postgres.connect("latin") as connection:
        assert connection.execute("SELECT to_regclass('events')").fetchone() == (None,)


def test_a_daemon_steps_down_while_its_database_is_read_only(postgres_site, postgres):
    site = postgres_site
    name = site.settings["database"].rsplit("/", 1)[1]
    site.start(env={"PGCLIENTENCODING": "LATIN1"})
    site.after("usage", id="Ł", hours=1)
    with postgres.connect() as connection:
        # The lock's own session goes on as it was, and only new ones are read-only.
        connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        connection.execute(
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s "
            "AND pid NOT IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')",
            [name],
        )
        send_while_the_store_fails(site, "is read-only")
        assert site.health()["role"] == "standby"
        assert 'unit="gt1"' not in site.get("/metrics")[1]
        connection.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    site.wait_for_health(lambda health: health["role"] == "active")
    site.assert_whole(["Ł", "held"])
