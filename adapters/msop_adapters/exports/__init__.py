"""Schedules out: files, and the webhook."""
