"""The certificate that Mosquitto serves."""

import socket
import ssl
import subprocess

import pytest

from meternet.access.certificates import Certificates
from meternet.access.layout import Layout
from meternet.errors import InputError
from tests.helpers.processes import METERNET, wait_until


def trusted(port, ca, name):
    context = ssl.create_default_context(cadata=ca)
    context.verify_flags |= ssl.VERIFY_X509_STRICT  # the default from Python 3.13 on
    try:
        with socket.create_connection(("127.0.0.1", port)) as plain:
            context.wrap_socket(plain, server_hostname=name).close()
    except ssl.SSLCertVerificationError:
        return False
    return True


def test_new_names_keep_the_same_ca(locked, registry):
    certificates = Certificates(registry.layout)
    ca = certificates.ca()
    assert all(trusted(locked.tls_port, ca, name) for name in ("localhost", "127.0.0.1", "mosquitto"))
    assert not trusted(locked.tls_port, ca, "broker.example")
    certificates.issue(["broker.example", "192.0.2.1"])
    registry.reload()
    wait_until(lambda: trusted(locked.tls_port, ca, "broker.example"), "the new certificate")
    assert trusted(locked.tls_port, ca, "192.0.2.1")


@pytest.mark.slow
def test_a_users_own_certificate_outlasts_a_restart_until_it_is_uninstalled(
    locked, registry, commands, tmp_path
):
    elsewhere = Layout(tmp_path / "elsewhere")
    elsewhere.secrets.mkdir(parents=True)
    elsewhere.broker.mkdir()
    theirs, ours = Certificates(elsewhere), Certificates(registry.layout)
    theirs.issue([])
    pem = (elsewhere.broker / "server.pem").read_bytes()
    subprocess.run([*METERNET, "certificate", "--install"], input=pem.replace(b"\n", b"\r\n"), check=True)
    wait_until(lambda: trusted(locked.tls_port, theirs.ca(), "localhost"), "their certificate")
    ours.issue([])
    assert (registry.layout.broker / "server.pem").read_bytes() == pem
    commands.run("certificate", "--uninstall")
    wait_until(lambda: trusted(locked.tls_port, ours.ca(), "localhost"), "our certificate")


def test_bad_input_changes_nothing(locked, registry):
    certificates, served = Certificates(registry.layout), registry.layout.broker / "server.pem"
    before = served.read_text()
    with pytest.raises(InputError, match="not a certificate with its key"):
        certificates.use_own(certificates.ca())
    with pytest.raises(InputError, match="METERNET_TLS_NAMES: 'a/b' is not a host name"):
        certificates.issue(["a/b"])
    assert served.read_text() == before
