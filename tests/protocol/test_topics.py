import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol.topics import Address, Topics, check_name, parse
from protocol.transport.broker import Broker
from protocol.transport.endpoint import LinkError

names = st.text(min_size=1, max_size=64).filter(lambda text: text.isprintable() and text == text.strip())


@given(names, names)
def test_any_name_is_one_level_with_no_wildcard(community, meter):
    topic = Topics(community).from_meter(meter, "move")
    assert len(topic.split("/")) == 6
    assert not set(topic) & set("+#$ ")
    assert parse(topic) == Address(community, "from", meter, "move")


@pytest.mark.parametrize("name", ["", " a", "a\n", "a\x1b[2J", "x" * 65])
def test_unusable_names_are_refused(name):
    with pytest.raises(ValueError, match="not a usable name"):
        check_name(name)


@pytest.mark.parametrize(
    "topic",
    [
        "other/v1/c/utility/call",
        "meternet/v2/c/utility/call",
        "meternet/v1/c/from/%61/move",
        "meternet/v1/c/from//x",
    ],
)
def test_foreign_topics_and_second_spellings_are_not_ours(topic):
    assert parse(topic) is None


def test_a_broker_address_keeps_its_password_to_itself():
    broker = Broker.parse("mqtts://me:s%40cret@[::1]")
    assert (broker.host, broker.port, broker.tls, broker.username, broker.password) == (
        "::1",
        8883,
        True,
        "me",
        "s@cret",
    )
    assert "cret" not in f"{broker} {broker!r}"
    with pytest.raises(LinkError, match="not a broker's address") as error:
        Broker.parse("http://me:secret@localhost")
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    "url", ["localhost", "mqtt://", "mqtt://localhost:99999", "mqtt://localhost/x", "mqtt://a..b"]
)
def test_bad_addresses(url):
    with pytest.raises(LinkError, match="mqtt://HOST:PORT"):
        Broker.parse(url)
