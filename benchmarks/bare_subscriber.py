"""The peer for the event rate: paho, and one durable SQLite commit before each acknowledgement."""

import sqlite3
import sys
import time

import paho.mqtt.client as paho

port, file, user, password = sys.argv[1:]
store = sqlite3.connect(file, isolation_level=None)
store.executescript(
    "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE IF NOT EXISTS events (received, payload)"
)


def commit(client: paho.Client, _: object, message: paho.MQTTMessage) -> None:
    store.execute("INSERT INTO events VALUES (?, ?)", (time.time(), bytes(message.payload)))
    client.ack(message.mid, message.qos)


client = paho.Client(paho.CallbackAPIVersion.VERSION2, "bare", clean_session=False, manual_ack=True)
client.username_pw_set(user, password)
client.on_connect = lambda *_: client.subscribe("msop/+/events/#", 1)
client.on_subscribe = lambda *_: print("subscribed", flush=True)
client.on_message = commit
client.connect("127.0.0.1", int(port))
client.loop_forever()
