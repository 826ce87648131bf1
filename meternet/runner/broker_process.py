"""The embedded broker's process: `python broker_process.py PORT [MOSQUITTO]`.

It serves on loopback until its standard input closes, which happens however its parent ends, `kill -9`
included. With the path of a Mosquitto it runs that as a child, and otherwise it runs amqtt.
"""

import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

_MOSQUITTO_CONFIG = """
listener {port} 127.0.0.1
allow_anonymous true
persistence false
set_tcp_nodelay true
max_queued_messages 1000000
max_inflight_messages 0
# The most that MQTT allows. Mosquitto 2.1 would stop at 2 MB, which a large game's outcome can pass.
max_packet_size 268435455
log_type error
"""


def _when_orphaned(action: Callable[[], object]) -> None:
    def watch() -> None:
        while os.read(0, 1):
            pass
        action()

    threading.Thread(target=watch, daemon=True).start()


def _run_mosquitto(port: int, program: str) -> None:
    with tempfile.TemporaryDirectory(prefix="meternet-") as folder:
        config = Path(folder, "mosquitto.conf")
        config.write_text(_MOSQUITTO_CONFIG.format(port=port))
        child = subprocess.Popen([program, "-c", config], stdin=subprocess.DEVNULL)
        _when_orphaned(child.kill)
        child.wait()


def _run_amqtt(port: int) -> None:
    import asyncio

    from amqtt.broker import Broker

    class FixedBroker(Broker):  # type: ignore[misc]
        async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
            """amqtt also calls this for every other client's subscriptions, each time that one connects."""
            if any(subscriber is session for subscriber, _ in self.subscriptions.get(subscription[0], ())):
                await super()._publish_retained_messages_for_subscription(subscription, session)

    async def serve() -> None:
        listeners = {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}}
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        await FixedBroker({"listeners": listeners, "plugins": plugins}).start()
        await asyncio.Event().wait()

    logging.disable(logging.ERROR)
    _when_orphaned(lambda: os._exit(0))
    asyncio.run(serve())


if __name__ == "__main__":
    if len(sys.argv) > 2:
        _run_mosquitto(int(sys.argv[1]), sys.argv[2])
    else:
        _run_amqtt(int(sys.argv[1]))
