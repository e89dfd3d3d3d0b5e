"""Account secrets, hashed with Argon2."""

from argon2 import PasswordHasher, extract_parameters
from argon2.exceptions import InvalidHashError, VerificationError

# OWASP's least for Argon2id, which leaves the cores to the search.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


def hash_secret(secret: str) -> str:
    return _HASHER.hash(secret)


def is_hash(text: str) -> bool:
    try:
        return extract_parameters(text).hash_len >= 16
    except InvalidHashError:
        return False


def matches(secret_hash: str, secret: str) -> bool:
    try:
        return _HASHER.verify(secret_hash, secret)
    except (VerificationError, InvalidHashError, UnicodeError):
        return False
