"""A household's `feed`: the house's own broker and login, and the topics that carry its meter's readings."""

import os
import re
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator, model_validator

from energy_data.text import read_text
from meter_agent.feed.settings import FeedSettings
from meternet.errors import InputError
from protocol.transport.broker import Broker
from protocol.transport.endpoint import LinkError

PATH_KEYS = ("password_file", "ca_file")
_COMMUNITY_PASSWORD = "METERNET_PASSWORD"
_WHERE_PASSWORDS_GO = "name a file that holds it in password_file, or a variable in password_env"


class FeedTable(FeedSettings):
    """It never holds the password, only where to find it."""

    broker: str = "mqtt://127.0.0.1:1883"
    username: str | None = None
    password_file: Path | None = None
    password_env: str | None = None
    ca_file: Path | None = None
    publish: bool = False
    """Whether the advice and Home Assistant's sensors go to the house's broker too."""

    @model_validator(mode="before")
    @classmethod
    def _no_password(cls, data: Any) -> Any:
        if isinstance(data, dict) and "password" in data:
            raise ValueError(f"a scenario may not hold a password; {_WHERE_PASSWORDS_GO}")
        return data

    @field_validator("broker", mode="before")
    @classmethod
    def _plain_address(cls, url: object) -> object:
        if "@" in str(url):
            raise ValueError(f"the address may not hold a login; give username, and {_WHERE_PASSWORDS_GO}")
        return url

    @field_validator("password_env", mode="before")
    @classmethod
    def _own_variable(cls, name: object) -> object:
        if name is not None and not (isinstance(name, str) and re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII)):
            raise ValueError('should be the name of a variable, such as "HOUSE_PASSWORD", not its value')
        if str(name).upper() == _COMMUNITY_PASSWORD:
            raise ValueError(f"{_COMMUNITY_PASSWORD} is for the community's broker; use another variable")
        return name

    @model_validator(mode="after")
    def _one_whole_login(self) -> Self:
        if self.password_file and self.password_env:
            raise ValueError("password_file and password_env both give the password; remove one of them")
        if (self.password_file or self.password_env) and not self.username:
            raise ValueError("a password needs a login; add username")
        try:
            Broker.parse(self.broker, ca_file=self.ca_file)
        except LinkError as error:
            raise ValueError(f"broker: {error}") from None
        return self

    def login(self) -> Broker:
        """The house's broker. Only this reads the password, so a utility or a fleet does not need it."""
        broker = Broker.parse(
            self.broker, username=self.username, password=self._password(), ca_file=self.ca_file
        )
        _ = broker.tls_context  # a bad CA file fails now
        return broker

    def _password(self) -> str | None:
        if self.password_file:
            if not (password := read_text(self.password_file).rstrip("\n")):
                raise InputError(
                    f"{self.password_file}: is empty; put the password of the feed's broker in it"
                )
            return password
        if self.password_env and not os.environ.get(self.password_env):
            # The name is not repeated, in case the password itself was written there.
            raise InputError("feed.password_env: that variable is not set; set it, or use password_file")
        return os.environ[self.password_env] if self.password_env else None


def in_feed_terms(error: LinkError) -> str:
    """A link's complaint names flags, which are for the community's broker."""
    return str(error).replace("--ca-file", "ca_file in the feed's table")
