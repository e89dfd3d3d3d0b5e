"""Each `format-N` folder holds a site as a release left it, and what that release read from its store."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command

from msop_adapters.mqtt.embedded import free_port
from msop_adapters.store import alert_log, fleets, history, plans
from msop_adapters.store.database import Database, alembic_config, parse_url
from msop_adapters.store.event_log import stored_events
from msop_core.search.budget import Options
from msop_daemon.application.offline import delivery
from msop_daemon.application.planner import Planner
from msop_daemon.settings import load_site
from tests.support.site import msop


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*")), ids=lambda folder: folder.name)
def old_site(request, tmp_path):
    folder = shutil.copytree(request.param, tmp_path / request.param.name)
    with closing(sqlite3.connect(folder / "state.db")) as store:
        store.executescript((folder / "store.sql").read_text(encoding="utf-8"))
    return folder


@pytest.fixture(params=["sqlite", "postgresql"])
def old_store(request, old_site, stack):
    database = stack.enter_context(closing(Database(parse_url("sqlite:///state.db", old_site))))
    if request.param == "postgresql":
        url = parse_url(request.getfixturevalue("postgres").new_database(), old_site)
        database = copy_of(database, stack.enter_context(closing(Database(url))))
    database.migrate()
    return database


def copy_of(source, target):
    """The same rows, under the same old schema."""
    with source.reading() as old, target.writing() as new:
        command.upgrade(alembic_config(new), old.scalar(sa.text("SELECT version_num FROM alembic_version")))
        (schema := sa.MetaData()).reflect(new, only=lambda name, _: name != "alembic_version")
        for table in schema.sorted_tables:
            if rows := old.execute(sa.select(table)).mappings().all():
                new.execute(table.insert(), rows)
            if "seq" in table.c:
                counter = sa.func.pg_get_serial_sequence(table.name, "seq")
                new.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.seq))))
    return target


def as_far_as(found, known):
    """`found` without the keys that later releases have added."""
    if isinstance(found, dict) and isinstance(known, dict):
        return {key: as_far_as(found[key], known[key]) for key in known if key in found}
    if isinstance(found, list) and isinstance(known, list) and len(found) == len(known):
        return [as_far_as(*pair) for pair in zip(found, known, strict=True)]
    return found


def plain(models):
    return [model.model_dump(mode="json") for model in models]


def fleet_contents(connection, name):
    plan = fleets.load_fleet_plan(connection, name).plan
    return {
        "plan": plan.model_dump(mode="json"),
        "revisions": plain(fleets.stored_revision(connection, name, n + 1) for n in range(plan.revision)),
        "alerts": plain(alert_log.raised_alerts(connection, name)),
    }


def test_every_event_state_revision_and_alert_is_found(old_site, old_store):
    with old_store.reading() as connection:
        units = {
            unit: {
                "revisions": plain(plans.stored_revisions(connection, unit)),
                "state": plans.load_plan(connection, unit).report.model_dump(mode="json"),
                "alerts": plain(alert_log.raised_alerts(connection, unit)),
            }
            for unit in plans.stored_units(connection)
        }
        own_fleets = {name: fleet_contents(connection, name) for name in fleets.stored_fleets(connection)}
    found = {"events": plain(stored_events(old_store)), "units": units, "fleets": own_fleets}
    known = json.loads((old_site / "contents.json").read_text(encoding="utf-8"))
    assert as_far_as(found, known) == known


def test_planning_carries_on_where_it_stopped(old_site, old_store):
    files = load_site(old_site / "msop.toml")[1]
    options = Options(time_limit=None, iterations=1000)
    for unit, plant in files.plants.items():
        with old_store.reading() as connection:
            old = plans.load_plan(connection, unit)
            assert plans.stored_plant(connection, unit).fingerprint == plant.fingerprint
            from_snapshot, from_log = (
                history.fold_history(connection, plant, None, afresh=afresh).state for afresh in (False, True)
            )
        assert from_snapshot == from_log
        planner = Planner(old_store, files.plants, lambda old=old: old.report.as_of, files.fleets)
        fleet = files.fleets.get(planner.planned_as(unit))
        new = planner.replan_fleet(fleet, options).units[unit] if fleet else planner.replan(plant, options)
        assert new.published.schedule == old.published.schedule
        known = old.report.model_dump(mode="json", exclude_unset=True)
        assert as_far_as(new.report.model_dump(mode="json"), known) == known
    receipts = planner.receive([delivery("gt1", "usage", id=name, hours=900) for name in ("e1", "fresh")])
    assert [receipt.result for receipt in receipts] == ["duplicate", "accepted"]


@pytest.mark.parametrize("words", [["run"], ["events"], ["status"]])
def test_a_store_from_a_newer_release_is_refused_untouched(old_site, words):
    with closing(sqlite3.connect(old_site / "state.db")) as store, store:
        store.execute("UPDATE alembic_version SET version_num = '999'")
    before = (old_site / "state.db").read_bytes()
    elsewhere = {"MSOP_MQTT__PORT": str(free_port()), "MSOP_WEB__ENABLED": "false"}
    result = msop(*words, cwd=old_site, env=elsewhere)
    assert (result.returncode, "from a newer release" in result.stderr) == (1, True)
    assert (old_site / "state.db").read_bytes() == before
