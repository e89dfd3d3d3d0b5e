"""Keeps the daemon connected and subscribed, and hands what it hears to the intake."""

import json
import time
from functools import partial

import structlog
from paho.mqtt.client import MQTTMessage

from msop_adapters.deliveries import Delivery
from msop_adapters.mqtt.connection import ANSWER_SECONDS, BrokerError, Connection, Will
from msop_adapters.store.notes import read_note, write_note
from msop_core.errors import InputError
from msop_daemon.service.context import Context
from msop_daemon.service.intake import Arrival, Intake
from msop_daemon.service.neighbours import Neighbours

log = structlog.get_logger()
SESSION_LOST = "session-lost"
ONLINE, OFFLINE = (json.dumps({"state": state}).encode() for state in ("online", "offline"))
_PROBE_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 3


class Link:
    def __init__(self, context: Context, intake: Intake) -> None:
        self._context, self._intake = context, intake
        self._mqtt = context.settings.mqtt
        self._topics = self._mqtt.topics
        self._neighbours = Neighbours(context.planner.database, self._mqtt.client_id)
        self._note = f"subscriptions:{self._mqtt.client_id}"
        self._subscribed: list[str] | None = read_note(context.planner.database, self._note)
        self._probe_heard = 0.0
        context.health.report("broker", "link", "not connected yet", quietly=True)

    def run(self) -> None:
        context, pause = self._context, 0.1
        while not context.ending.is_set():
            context.health.pulse("link")
            connection = Connection(
                self._mqtt,
                self._mqtt.client_id,
                self._heard,
                lasting=True,
                will=Will(self._topics.status, OFFLINE),
            )
            began = time.monotonic()
            try:
                if context.lease.is_held():
                    self._open(connection)
                    self._serve(connection)
            except (BrokerError, InputError) as error:
                context.health.report("broker", "link", str(error))
            finally:
                context.connection = None
                connection.close()
            pause = 0.1 if time.monotonic() - began > 10 else min(2 * pause, _LONGEST_PAUSE_SECONDS)
            context.ending.wait(pause)

    def _open(self, connection: Connection) -> None:
        context, topics = self._context, self._topics
        connection.open()
        # Queued events may come before the SUBACK, and their receipts need the connection.
        context.connection = connection
        filters = [topics.all_events]
        known, self._subscribed = self._subscribed, filters
        lost = known is not None and not connection.session_present and self._mqtt.host is not None
        if lost or known != filters:
            self._intake.put(Arrival(partial(self._record_session, filters, lost=lost), lambda: None))
        if stale := [name for name in known or [] if name not in filters]:
            connection.unsubscribe(stale)
        try:
            connection.subscribe([topics.units_of("+")], qos=0)
        except BrokerError as error:
            log.warning("neighbours_unheard", problem=str(error))
        connection.subscribe(filters)
        connection.publish(topics.status, ONLINE, retain=True)
        context.health.report("broker", "link", None, quietly=True)
        context.unsent.add(*context.planner.plants)
        log.info("broker_connected", broker=str(connection), session_present=connection.session_present)

    def _record_session(self, filters: list[str], *, lost: bool) -> list[Delivery]:
        """Runs on the intake's thread, which may wait for the store."""
        context = self._context
        if lost:
            message = (
                f"the broker had lost this daemon's session at {context.planner.clock():%Y-%m-%d %H:%M} UTC, "
                "so events sent before then may be missing; send them again"
            )
            log.error("session_lost")
            for text in (None, message):
                context.set_alert("intake", list(context.planner.plants), SESSION_LOST, text)
        context.patiently("intake", partial(write_note, context.planner.database, self._note, filters))
        return []

    def _serve(self, connection: Connection) -> None:
        context, topics = self._context, self._topics
        self._probe_heard, probed, announced = 0, 0.0, None
        connected = time.monotonic()
        while not context.ending.is_set():
            if not connection.pump():
                raise BrokerError(f"the connection to the broker at {connection} was lost")
            now = time.monotonic()
            if announced is not (plants := context.planner.plants):
                announced = plants
                connection.publish(
                    topics.units_of(self._mqtt.client_id), json.dumps(sorted(plants)), retain=True
                )
            if now - probed > (_PROBE_SECONDS if self._probe_heard >= probed else 2):
                probed = now
                connection.publish(topics.probe, b"", qos=0)
                context.health.pulse("link")
                self._judge_path(
                    connection,
                    deaf=now
                    > max(connected, self._probe_heard and self._probe_heard + _PROBE_SECONDS)
                    + ANSWER_SECONDS / 2,
                )
        connection.pump_until(connection.publish(topics.status, OFFLINE, retain=True), 2)

    def _judge_path(self, connection: Connection, *, deaf: bool) -> None:
        """A broker grants a subscription that its ACL denies, so only an echo proves the path."""
        cause = "it has refused the subscription or the publish; check its ACL"
        problem = f"the broker does not echo {self._topics.probe}: {cause}"
        self._context.health.report("broker", "link", problem if deaf else connection.refused_publish)
        connection.refused_publish = None

    def _heard(self, connection: Connection, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        if topic == self._topics.probe:
            self._probe_heard = time.monotonic()
            if "does not echo" in (self._context.health.problem("broker") or ""):
                self._context.health.report("broker", "link", None)
        acknowledge = partial(connection.acknowledge, message) if message.qos else None
        self._intake.put(Arrival(partial(self._deliveries, topic, message), acknowledge))

    def _deliveries(self, topic: str, message: MQTTMessage) -> list[Delivery]:
        if topic.startswith(self._topics.units_of("")):
            self._context.patiently(
                "intake", partial(self._neighbours.hear, topic.rsplit("/", 1)[1], bytes(message.payload))
            )
        elif found := self._topics.parse_event(topic):
            unit, kind = found
            ours = unit in self._context.planner.plants or not (
                unit == "_probe" or self._neighbours.have(unit)
            )
            if ours:
                return [
                    Delivery(unit, kind, bytes(message.payload), message.mid, message.dup, message.retain)
                ]
        return []
