"""Each fleet's stored plan, the definition that it was made for, and its own events."""

from dataclasses import dataclass

import sqlalchemy as sa

from msop_adapters.store import plans
from msop_adapters.store.tables import events, fleet_revisions, fleet_units, fleets
from msop_core.model.events import LoggedEvent
from msop_core.model.fleet import Fleet
from msop_core.model.fleet_events import FLEET_EVENT_TYPES
from msop_core.model.fleet_plan import FleetPlan, FleetRevision


@dataclass(frozen=True)
class StoredFleetPlan:
    """What a fleet's replan leaves in the store for the next one."""

    fingerprint: str
    planned_seq: int
    """The last of the fleet's own events that the plan knows of."""
    plan: FleetPlan


def load_fleet_plan(connection: sa.Connection, name: str) -> StoredFleetPlan | None:
    query = sa.select(fleets.c.fingerprint, fleets.c.planned_seq, fleets.c.plan).where(fleets.c.fleet == name)
    row = connection.execute(query).first()
    if row is None:
        return None
    return StoredFleetPlan(row.fingerprint, row.planned_seq, FleetPlan.model_validate_json(row.plan))


def save_fleet_plan(connection: sa.Connection, fleet: Fleet, new: StoredFleetPlan) -> None:
    """Its units' plans belong in the same transaction."""
    name = fleet.fleet
    own = fleets.c.fleet == name
    row = {"fingerprint": new.fingerprint, "planned_seq": new.planned_seq, "plan": new.plan.model_dump_json()}
    if not connection.execute(
        fleets.update().where(own, fleets.c.fingerprint == new.fingerprint), row
    ).rowcount:
        connection.execute(fleets.delete().where(own))
        definition = fleet.model_dump_json(exclude_defaults=True)
        connection.execute(fleets.insert(), {"fleet": name, "definition": definition, **row})
    # A unit that has left keeps its row until it is replanned, so that a restart knows that it must be.
    connection.execute(fleet_units.delete().where(fleet_units.c.unit.in_(list(fleet.in_service))))
    connection.execute(fleet_units.insert(), [{"unit": unit, "fleet": name} for unit in fleet.in_service])
    _save_revision(connection, new.plan)


def _save_revision(connection: sa.Connection, plan: FleetPlan) -> None:
    """Higher numbers go: a fleet that was removed and comes back counts from 1 again."""
    own = fleet_revisions.c.fleet == plan.fleet
    connection.execute(fleet_revisions.delete().where(own, fleet_revisions.c.revision >= plan.revision))
    row = {"fleet": plan.fleet, "revision": plan.revision, "summary": plan.summary().model_dump_json()}
    connection.execute(fleet_revisions.insert(), row)


def stored_revision(connection: sa.Connection, name: str, revision: int) -> FleetRevision | None:
    row = fleet_revisions.c.fleet == name, fleet_revisions.c.revision == revision
    text = connection.scalar(sa.select(fleet_revisions.c.summary).where(*row))
    return FleetRevision.model_validate_json(text) if text else None


def remove_fleet(connection: sa.Connection, name: str) -> None:
    """Its events stay, and count again if it comes back."""
    connection.execute(fleets.delete().where(fleets.c.fleet == name))


def stored_fleets(connection: sa.Connection) -> list[str]:
    return sorted(connection.scalars(sa.select(fleets.c.fleet)))


def stored_fleet(connection: sa.Connection, name: str) -> Fleet | None:
    """The fleet, with its units, that the current plan was made for."""
    text = connection.scalar(sa.select(fleets.c.definition).where(fleets.c.fleet == name))
    return Fleet.model_validate_json(text) if text else None


def fleet_of(connection: sa.Connection, unit: str) -> Fleet | None:
    """The stored fleet that has this unit."""
    name = planned_in(connection, unit)
    fleet = stored_fleet(connection, name) if name else None
    return fleet if fleet and unit in fleet.in_service else None


def planned_in(connection: sa.Connection, unit: str) -> str | None:
    """The fleet in which the unit's current plan was made. The unit may have left it since."""
    name: str | None = connection.scalar(sa.select(fleet_units.c.fleet).where(fleet_units.c.unit == unit))
    return name


def memberships(connection: sa.Connection) -> dict[str, str]:
    """`planned_in`, for every unit that has a fleet."""
    return {row.unit: row.fleet for row in connection.execute(sa.select(fleet_units))}


def leave_fleet(connection: sa.Connection, unit: str) -> None:
    connection.execute(fleet_units.delete().where(fleet_units.c.unit == unit))


def is_up_to_date(connection: sa.Connection, fleet: Fleet) -> bool:
    """Whether the stored plan knows the fleet's file and its own events."""
    query = sa.select(fleets.c.fingerprint, fleets.c.planned_seq).where(fleets.c.fleet == fleet.fleet)
    row = connection.execute(query).first()
    return (
        row is not None
        and row.fingerprint == fleet.fingerprint
        and not plans.has_events_after(connection, fleet.fleet, row.planned_seq)
    )


def fleet_events(connection: sa.Connection, name: str) -> list[LoggedEvent]:
    """All that the fleet has accepted, with the retractions."""
    query = sa.select(events.c.id, events.c.time, events.c.type, events.c.body).where(
        events.c.unit == name, events.c.result == "accepted", events.c.type.in_(list(FLEET_EVENT_TYPES))
    )
    return [
        LoggedEvent(row.id, row.time, FLEET_EVENT_TYPES[row.type].model_validate_json(row.body))
        for row in connection.execute(query.order_by(events.c.time, events.c.seq))
    ]
