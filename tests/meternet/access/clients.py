"""A plain MQTT client that keeps what it hears, for looking at a broker from outside."""

import json
import socket

import paho.mqtt.client as mqtt

from tests.helpers.processes import wait_until

ROOT = "meternet/v1/community"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Client:
    """It connects at once, and again whenever the link breaks. `verdict` is the broker's last answer."""

    def __init__(self, port, username=None, password=None, *, topics=("#",), ca_file=None, will=None):
        self.heard, self.verdict, self._subscribed = [], None, False
        self._topics = topics
        self._client = client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        if username:
            client.username_pw_set(username, password)
        if ca_file:
            client.tls_set(str(ca_file))
        if will:
            client.will_set(*will, qos=1)
        client.reconnect_delay_set(0.1, 0.2)
        client.on_connect = self._on_connect
        client.on_subscribe = lambda *_: setattr(self, "_subscribed", True)
        client.on_message = lambda _client, _data, message: self.heard.append(message)
        client.connect("127.0.0.1", port)
        client.loop_start()
        wait_until(lambda: self._subscribed or self.refused, "the broker's answer")

    def _on_connect(self, client, _data, _flags, reason, _properties):
        self.verdict = reason
        if not reason.is_failure:
            client.subscribe([(topic, 1) for topic in self._topics])

    @property
    def refused(self):
        return self.verdict == "Not authorized"

    def send(self, topic, payload):
        """Publish once, and await no acknowledgement."""
        self._client.publish(topic, payload)

    def publish(self, topic, payload, retain=False):
        """Returns once the broker has acknowledged it, which it does for a denied message too."""
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        sent.wait_for_publish(30)
        assert sent.is_published()

    def catch_up(self):
        """Returns once all that the broker has queued for this client has arrived."""
        self._subscribed = False
        self._client.subscribe("nothing/is/here", 1)
        wait_until(lambda: self._subscribed, "the broker's answer")

    def topics_with(self, payload):
        self.catch_up()
        return {message.topic for message in self.heard if message.payload == payload}

    def retained(self):
        self.catch_up()
        return {message.topic for message in self.heard if message.retain}

    def news(self, topic, since=0):
        """The live messages on one of the community's topics, from place `since` in `heard` on."""
        wanted = (m for m in self.heard[since:] if m.topic == f"{ROOT}/{topic}" and not m.retain)
        return [json.loads(message.payload) for message in wanted if message.payload]

    def wait_for(self, topic, check=lambda message: True, seconds=240):
        """The next message on a topic that passes the check."""
        since = len(self.heard)
        return wait_until(lambda: next(filter(check, self.news(topic, since)), None), topic, seconds)

    def vanish(self):
        """Break the connection with no goodbye, so that the broker sends the will."""
        self._client.loop_stop()
        self._client.socket().close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
