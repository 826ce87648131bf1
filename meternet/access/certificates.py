"""The broker's certificate: the user's own, or else one that the stack's CA signs at each start."""

import ipaddress
import re
import secrets
import ssl
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from meternet.access.layout import Layout, write_file
from meternet.errors import InputError

_USUAL_NAMES = ("localhost", "127.0.0.1", "::1", "mosquitto")
_HOST_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?")
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----\n", re.DOTALL)
_CA_DAYS = 3650
_SERVER_DAYS = 825  # the most that Apple's systems accept


class Certificates:
    """Each file holds a key and its certificates together, so that the two are replaced as one."""

    def __init__(self, layout: Layout) -> None:
        self._ca = layout.secrets / "ca.pem"
        self._generated, self._own = layout.secrets / "generated.pem", layout.secrets / "own.pem"
        self._served = layout.broker / "server.pem"

    def issue(self, names: Iterable[str]) -> None:
        """Sign a certificate for the usual names and for these."""
        alternatives = ",".join(map(_alternative_name, dict.fromkeys([*_USUAL_NAMES, *names])))
        if not self._ca.exists():
            extensions = ["basicConstraints=critical,CA:TRUE,pathlen:0", "keyUsage=critical,keyCertSign"]
            write_file(
                self._ca, _new_certificate(f"meternet CA {secrets.token_hex(4)}", _CA_DAYS, extensions)
            )
        extensions = [
            "basicConstraints=critical,CA:FALSE",
            "keyUsage=critical,digitalSignature",
            "extendedKeyUsage=serverAuth",
            "authorityKeyIdentifier=keyid",
            f"subjectAltName={alternatives}",
        ]
        write_file(self._generated, _new_certificate("meternet broker", _SERVER_DAYS, extensions, self._ca))
        self._serve()

    def ca(self) -> str:
        """The CA's certificate, without its key."""
        return "".join(_CERTIFICATE.findall(self._ca.read_text()))

    def use_own(self, pem: str | None) -> None:
        """Serve this key and chain from now on, or with None the generated ones again."""
        if pem is None:
            self._own.unlink(missing_ok=True)
        else:
            _check_pair(pem)
            write_file(self._own, pem)
        self._serve()

    def _serve(self) -> None:
        write_file(self._served, (self._own if self._own.exists() else self._generated).read_text())


def _alternative_name(name: str) -> str:
    try:
        return f"IP:{ipaddress.ip_address(name)}"
    except ValueError:
        if _HOST_NAME.fullmatch(name):
            return f"DNS:{name}"
    raise InputError(
        f"METERNET_TLS_NAMES: {name[:80]!r} is not a host name or an IP address; separate names with commas"
    )


def _new_certificate(subject: str, days: int, extensions: list[str], signer: Path | None = None) -> str:
    """A new key and its certificate, as PEM."""
    command = ["openssl", "req", "-x509", "-config", "/dev/null", "-noenc", "-keyout", "-"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-subj", f"/CN={subject}", "-days", str(days)]
    for extension in ["subjectKeyIdentifier=hash", *extensions]:
        command += ["-addext", extension]
    if signer:
        command += ["-CA", str(signer), "-CAkey", str(signer)]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        cause = getattr(error, "stderr", error)
        raise InputError(f"cannot make a certificate ({cause}); the image needs OpenSSL 3") from None


def _check_pair(pem: str) -> None:
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as file:
        file.write(pem)
        file.flush()
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(file.name, password="")
        except ssl.SSLError:
            raise InputError(
                "standard input is not a certificate with its key; give both as PEM, with no passphrase: "
                "cat fullchain.pem key.pem"
            ) from None
