"""Small facts that a daemon keeps for itself between runs."""

import json
from typing import Any

import sqlalchemy as sa

from msop_adapters.store.database import Database
from msop_adapters.store.tables import notes


def read_note(database: Database, key: str, default: Any = None) -> Any:
    with database.reading() as connection:
        text = connection.scalar(sa.select(notes.c.value).where(notes.c.key == key))
    return default if text is None else json.loads(text)


def write_note(database: Database, key: str, value: Any) -> None:
    with database.writing() as connection:
        connection.execute(notes.delete().where(notes.c.key == key))
        connection.execute(notes.insert(), {"key": key, "value": json.dumps(value)})
