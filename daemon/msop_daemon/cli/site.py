"""Commands that set a site up and run it."""

import threading
from pathlib import Path
from typing import Annotated

import typer

from msop_daemon.cli.shared import DEFAULT_CONFIG, Config, existing_store, set_on_signal


def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented settings file and a plant to start from."""
    from msop_daemon.starter import template, write_new_files

    config, plant = folder / DEFAULT_CONFIG, folder / "plants" / "gt1.yaml"
    write_new_files({config: template("msop.toml").encode(), plant: template("plant.yaml").encode()})
    print(f"Wrote {config} and {plant}. Edit the plant, then:")
    print(f"  msop plan {plant}\n  msop run --config {config}")


def run(config: Config = DEFAULT_CONFIG) -> None:
    """Run the daemon until SIGTERM or Ctrl-C."""
    set_on_signal(stop := threading.Event())
    from msop_daemon.logs import configure_logging
    from msop_daemon.service.daemon import Daemon
    from msop_daemon.settings import load_site

    settings, files = load_site(config)
    configure_logging(settings.log)
    Daemon(settings, files, stop).run()


def backup(
    target: Annotated[Path, typer.Argument(help="The file to write; it must not exist.")],
    config: Config = DEFAULT_CONFIG,
) -> None:
    """Copy an SQLite store, also while the daemon runs."""
    from msop_adapters.store.backup import back_up

    with existing_store(config) as database:
        count = back_up(database, target)
    print(f"Wrote {target}, with {count:,} events.")
