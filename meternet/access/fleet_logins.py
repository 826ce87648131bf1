"""A fleet's logins file: a line `id:password` for each home, as `mosquitto_passwd -U` takes it."""

from dataclasses import replace
from pathlib import Path

from energy_data.text import read_text
from meternet.errors import InputError
from protocol.transport.broker import Broker


def read_logins(path: Path) -> dict[str, str]:
    """Each id's password. An error never quotes the file."""
    passwords: dict[str, str] = {}
    for number, line in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        meter, _, password = map(str.strip, line.partition(":"))
        if not meter or not password:
            raise InputError(f"{path}, line {number}: is not a login; write id:password")
        if meter in passwords:
            raise InputError(f"{path}, line {number}: repeats an earlier id; keep one of the two")
        passwords[meter] = password
    return passwords


def logged_in(broker: Broker, username: str, password: str) -> Broker:
    """The same broker under another login. They share one TLS context, which is slow to make."""
    other = replace(broker, username=username, password=password)
    vars(other)["tls_context"] = broker.tls_context
    return other
