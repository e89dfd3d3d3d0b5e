"""Keeps the daemon connected and subscribed, and hands what it hears to the intake."""

import json
import time
from functools import partial

import structlog
from paho.mqtt.client import MQTTMessage

from msop_adapters.deliveries import Delivery
from msop_adapters.feeds.translator import deliveries_of
from msop_adapters.mqtt.connection import ANSWER_SECONDS, BrokerError, Connection, Will
from msop_adapters.mqtt.topics import without_overlap
from msop_adapters.store.notes import read_note, write_note
from msop_daemon.service.context import Context
from msop_daemon.service.intake import Arrival, Intake

log = structlog.get_logger()
SESSION_LOST = "session-lost"
ONLINE, OFFLINE = (json.dumps({"state": state}).encode() for state in ("online", "offline"))
_PROBE_SECONDS = 60


class Link:
    def __init__(self, context: Context, intake: Intake) -> None:
        self._context, self._intake = context, intake
        self._mqtt = context.settings.mqtt
        self._topics = self._mqtt.topics
        self._note = f"subscriptions:{self._mqtt.client_id}"
        self._subscribed: list[str] | None = read_note(context.planner.database, self._note)
        self._probe_heard = 0.0
        context.health.report("broker", "link", "not connected yet", quietly=True)

    def run(self) -> None:
        will = Will(self._topics.status, OFFLINE)
        new = partial(Connection, self._mqtt, self._mqtt.client_id, self._heard, lasting=True, will=will)
        self._context.keep_connected("link", new, self._use)

    def _use(self, connection: Connection) -> None:
        try:
            self._subscribe(connection)
            self._serve(connection)
        finally:
            self._context.connection = None

    def _subscribe(self, connection: Connection) -> None:
        context, topics = self._context, self._topics
        # Queued events may come before the SUBACK, and their receipts need the connection.
        context.connection = connection
        filters = without_overlap(
            [
                topics.all_events,
                *(rule.topic_filter for rule in context.settings.feeds if not rule.is_sparkplug),
            ]
        )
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
        if self._topics.parse_event(topic):  # Behind a backlog, the probe itself may be long in coming.
            self._probe_heard = time.monotonic()
            if "does not echo" in (self._context.health.problem("broker") or ""):
                self._context.health.report("broker", "link", None)
        acknowledge = partial(connection.acknowledge, message) if message.qos else None
        self._intake.put(Arrival(partial(self._deliveries, topic, message), acknowledge))

    def _deliveries(self, topic: str, message: MQTTMessage) -> list[Delivery]:
        context, found, event = self._context, [], self._topics.parse_event(topic)
        unit, kind = event or ("", "")
        original = Delivery(unit, kind, bytes(message.payload), message.mid, message.dup, message.retain)
        if topic.startswith(self._topics.units_of("")):
            context.patiently(
                "intake", partial(context.neighbours.hear, topic.rsplit("/", 1)[1], original.payload)
            )
        elif event:
            found = [original] if unit != "_probe" else []
        elif not self._topics.is_output(topic):
            found = deliveries_of(
                context.feeds.of_payload(
                    topic, original.payload, context.planner.plants, context.planner.clock()
                ),
                original,
            )
        return [delivery for delivery in found if context.is_ours(delivery.unit)]
