"""Where a broker is and how to log in to it. The password never appears in a repr or an error."""

import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote, urlsplit

from protocol.transport.endpoint import LinkError

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    """Where an MQTT broker is, and how to log in to it.

    Attributes:
        host: Its name or address.
        port: Its TCP port.
        tls: Whether the connection is encrypted.
        username: The login, if it needs one.
        password: It never appears in a log or an error.
        ca_file: A PEM file of the authority that signed its certificate. None trusts the system's.
    """

    host: str = "127.0.0.1"
    port: int = 1883
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None

    @classmethod
    def parse(
        cls,
        url: str,
        *,
        username: str | None = None,
        password: str | None = None,
        ca_file: Path | None = None,
    ) -> "Broker":
        """Read `mqtt://[USER:PASSWORD@]HOST[:PORT]` or `mqtts://...`. Arguments win over the URL."""
        try:
            parts = urlsplit(url.strip())
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            if not parts.hostname or parts.scheme not in _PORTS or parts.path.strip("/") or not port:
                raise ValueError
            parts.hostname.encode("idna")
        except (KeyError, ValueError):
            shown = url.rpartition("@")[2]
            raise LinkError(
                f"{shown!r} is not a broker's address; write mqtt://HOST:PORT or mqtts://HOST:PORT"
            ) from None
        if ca_file and parts.scheme != "mqtts":
            raise LinkError("a CA file was given but the address is not encrypted; write mqtts://HOST:PORT")
        return cls(
            parts.hostname,
            port,
            parts.scheme == "mqtts",
            username or unquote(parts.username or "") or None,
            password or unquote(parts.password or "") or None,
            ca_file,
        )

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    @property
    def login(self) -> str:
        """Who connects, in the words of an error message."""
        return f"the login {self.username!r}" if self.username else "a client with no login"

    @cached_property
    def tls_context(self) -> ssl.SSLContext | None:
        """Checks the broker's certificate and name, against the CA file or else the system's CAs."""
        if not self.tls:
            return None
        try:
            return ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise LinkError(
                f"{self.ca_file}: cannot be used as a CA file ({error}); give a PEM file"
            ) from None
