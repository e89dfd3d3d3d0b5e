"""Real servers on free loopback ports."""

import itertools
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psycopg

from msop_adapters.mqtt.embedded import free_port
from tests.support.plants import ROOT
from tests.support.waiting import wait_until

PASSWORDS = {"msop": "daemon-s3cret", "plant": "plant-s3cret", "viewer": "viewer-s3cret"}


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """Runs the configuration in deploy/, with only its port and paths changed."""

    def __init__(self, program, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        self._program = program("mosquitto")
        folder.mkdir(parents=True)
        deployed = ROOT / "deploy" / "mosquitto"
        self.acl = (deployed / "acl").read_text()
        text = (deployed / "mosquitto.conf").read_text().replace("listener 1883", f"listener {self.port}")
        self.config = re.sub(r"/etc/mosquitto|/var/lib/mosquitto", str(folder), text) + "user root\n" * (
            os.geteuid() == 0
        )
        (folder / "passwords").write_text("".join(f"{user}:{word}\n" for user, word in PASSWORDS.items()))
        subprocess.run(
            [program("mosquitto_passwd"), "-U", folder / "passwords"], check=True, capture_output=True
        )

    def start(self):
        (self.folder / "acl").write_text(self.acl)
        (self.folder / "mosquitto.conf").write_text(self.config)
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [self._program, "-c", self.folder / "mosquitto.conf"], stderr=log, stdout=log
            )
        wait_until(lambda: listening(self.port) or self.process.poll() is not None, "Mosquitto")
        assert self.process.poll() is None, (self.folder / "log").read_text()

    def stop(self, kill=False):
        # Mosquitto loses a SIGTERM that comes just after it has begun to listen, so it is sent again.
        while self.process.poll() is None:
            self.process.kill() if kill else self.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(2)

    def restart(self):
        self.stop()
        self.start()

    def configure(self, **options):
        """Restart with these options in the place of the deployed ones."""
        lines = [line for line in self.config.splitlines() if line.split(" ")[0] not in options]
        self.config = "\n".join([*lines, *(f"{name} {value}" for name, value in options.items()), ""])
        self.restart()

    def wipe(self):
        (self.folder / "mosquitto.db").unlink()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(kill=True)


class Nats:
    """A second broker, which shares no code with Mosquitto."""

    def __init__(self, program, folder):
        self.port = free_port()
        self._program = program("nats-server")
        self._folder = folder

    def __enter__(self):
        self._folder.mkdir(parents=True)
        config = {
            "server_name": "test",
            "listen": f"127.0.0.1:{free_port()}",
            "log_file": str(self._folder / "log"),
            "jetstream": {"store_dir": str(self._folder)},
            "mqtt": {"listen": f"127.0.0.1:{self.port}"},
            "authorization": {
                "users": [{"user": user, "password": word} for user, word in PASSWORDS.items()]
            },
        }
        (self._folder / "nats.conf").write_text(json.dumps(config, indent=1))
        self.process = subprocess.Popen([self._program, "-c", self._folder / "nats.conf"])
        wait_until(lambda: listening(self.port) or self.process.poll() is not None, "NATS")
        assert self.process.poll() is None
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()


class Postgres:
    def __init__(self, program):
        self._initdb, self._control = program("initdb"), program("pg_ctl")
        self.port, self._numbers = free_port(), itertools.count()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None

    def _run(self, *command):
        subprocess.run(command, check=True, user=self._user, cwd=self._folder, stdout=subprocess.DEVNULL)

    def start(self):
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off"
        self._run(self._control, "-D", "data", "-o", options, "-l", "log", "--wait", "start")

    def stop(self):
        self._run(self._control, "-D", "data", "-m", "fast", "--wait", "stop")

    def connect(self, name="postgres"):
        return psycopg.connect(host="127.0.0.1", port=self.port, user="msop", dbname=name, autocommit=True)

    def new_database(self):
        name = f"test{next(self._numbers)}"
        with self.connect() as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"postgresql://msop@127.0.0.1:{self.port}/{name}"

    def __enter__(self):
        self._folder = Path(tempfile.mkdtemp(prefix="msop-postgres-"))
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run(
            self._initdb, "-D", "data", "-U", "msop", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"
        )
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)
