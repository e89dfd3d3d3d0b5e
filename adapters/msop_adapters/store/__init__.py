"""The database: the event log, and all that is derived from it."""
