"""Logins, and the password and ACL files in which Mosquitto reads them.

A meter's login is its id, and one set of `%u` patterns fences every meter into its own topics, so a check
costs the same in a community of any size. Patterns apply to every login, so each login that is not a meter's
is denied the topics that they would give it.
"""

import base64
import hashlib
import re
import secrets
from collections.abc import Mapping
from typing import Literal, NamedTuple

from meternet.errors import InputError
from protocol.limits import MAX_NAME_LENGTH
from protocol.topics import Topics

Role = Literal["meter", "read-only", "utility", "admin"]

BUILT_IN: dict[str, Role] = {"admin": "admin", "utility": "utility", "dashboard": "read-only"}
_NEVER_A_METER = {*BUILT_IN, "observer", "registrar"}
_SAFE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")
_DISCOVERY = "homeassistant/sensor"
_HASH_ROUNDS = 101  # Mosquitto's default. A password is 192 random bits, so more would add nothing.


class Login(NamedTuple):
    role: Role
    password: str
    hashed: str

    @classmethod
    def new(cls, role: Role) -> "Login":
        password, salt = secrets.token_hex(24), secrets.token_bytes(12)
        key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
        salt_text, key_text = (base64.b64encode(part).decode() for part in (salt, key))
        return cls(role, password, f"$7${_HASH_ROUNDS}${salt_text}${key_text}")


def check_enrollable(name: str, role: Role) -> None:
    """Raise InputError unless a person may give out a login of this name and role."""
    if not _SAFE_NAME.fullmatch(name) or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"{name[:80]!r} cannot be a login: use 1 to {MAX_NAME_LENGTH} of A-Z, a-z, 0-9 and -._, "
            "beginning with a letter or a digit. A meter's --name can be any text"
        )
    if name.lower() in (_NEVER_A_METER if role == "meter" else BUILT_IN):
        raise InputError(f"the name {name!r} is reserved; choose another")


def password_file(logins: Mapping[str, Login]) -> str:
    return "".join(f"{name}:{login.hashed}\n" for name, login in logins.items())


def acl_file(logins: Mapping[str, Login], topics: Topics) -> str:
    lines = [f"pattern read {topics.utility('+')}"]
    lines += [f"pattern {access} {topic}" for access, topic in _own_topics(topics, "%u")]
    for name, login in logins.items():
        if login.role != "meter":
            lines += ["", f"user {name}"]
            lines += [f"topic deny {topic}" for _, topic in _own_topics(topics, name)]
            lines += [f"topic {access} {topic}" for access, topic in _grants(topics, login.role)]
    return "\n".join(lines) + "\n"


def _own_topics(topics: Topics, meter: str) -> list[tuple[str, str]]:
    return [
        ("readwrite", f"{topics.prefix}/from/{meter}/+"),
        ("read", f"{topics.prefix}/to/{meter}/+"),
        ("readwrite", f"{topics.prefix}/home/{meter}/+"),
        ("readwrite", f"{_DISCOVERY}/{meter}/+/config"),
    ]


def _grants(topics: Topics, role: Role) -> list[tuple[str, str]]:
    if role == "utility":
        return [
            ("read", topics.from_any_meter),
            ("write", f"{topics.prefix}/to/+/+"),
            ("write", topics.utility("+")),
        ]
    access = "readwrite" if role == "admin" else "read"
    return [(access, topics.everything), (access, f"{_DISCOVERY}/+/+/config")]
