"""The outside: files, the store, MQTT and the web. Internal."""
