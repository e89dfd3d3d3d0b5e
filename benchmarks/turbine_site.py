"""The site on which the daemon is measured."""

import json
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from benchmarks.shared import HERE
from msop_adapters.files.documents import parse_document
from msop_daemon.starter import template
from tests.support.servers import Mosquitto
from tests.support.site import Site

# In the paper's model, as the recorded figures are.
TURBINE = parse_document(template("turbine.yaml"), "turbine.yaml", "yaml").data | {"stop_model": "start-week"}
PARTS = [part["name"] for part in TURBINE["components"]]
Row = list[str]


@contextmanager
def turbine_site() -> Iterator[Site]:
    with tempfile.TemporaryDirectory() as folder:
        broker = Mosquitto(lambda name: shutil.which(name) or f"/usr/sbin/{name}", Path(folder, "broker"))
        broker.config = re.sub(r"autosave_.*", "", broker.config)
        with broker, Site(Path(folder, "site"), broker) as site:
            site.forks = False
            del site.settings["search"]
            site.write_plant(TURBINE)
            yield site


def started_this_week(fleet: str) -> dict[str, Any]:
    fields: dict[str, Any] = json.loads((HERE / "fleets" / f"{fleet}.json").read_text())
    for plant in fields["units"]:
        plant["start"] = str(datetime.now(UTC).date() - timedelta(days=2))
    return fields
