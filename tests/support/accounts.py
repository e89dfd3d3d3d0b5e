"""A planner and a viewer, for the web page."""

from msop_adapters.web.hashing import hash_secret

SECRETS = {"planner": "planner-s3cret", "viewer": "viewer-s3cret"}
ACCOUNTS = [{"name": name, "role": name, "secret_hash": hash_secret(word)} for name, word in SECRETS.items()]
