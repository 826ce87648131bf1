"""A meter on paho-mqtt alone: a solar home with no battery, which offers its surplus and draws from the pool.

It uses only what docs/protocol.md says. Its login is its id, with the password in METERNET_PASSWORD."""

import argparse
import json
import math
import os
import secrets
import signal
import socket

import paho.mqtt.client as mqtt

parser = argparse.ArgumentParser(description=__doc__)
for flag, default in {"id": "shed", "host": "127.0.0.1", "port": 1883, "community": "community"}.items():
    parser.add_argument(f"--{flag}", default=default, type=type(default), help=f"default: {default}")
options = parser.parse_args()
METER, ROOT = options.id, f"meternet/v1/{options.community}"
TOPICS = [f"{ROOT}/{end}" for end in ("utility/status", "utility/call", "utility/tick", f"to/{METER}/+")]
draws = {}  # by day, what the plan lets us draw in each interval


def home(intervals):
    """Demand and generation in kWh per interval: an evening peak, and 2 kW of sun at noon."""
    hours = [(t + 0.5) * 24 / intervals for t in range(intervals)]
    demand_kw = [0.4 + 1.2 * math.exp(-((hour - 18) ** 2) / 8) for hour in hours]
    solar_kw = [max(0, 2 * math.sin(math.pi * (hour - 6) / 12)) for hour in hours]
    return [[kw * 24 / intervals for kw in curve] for curve in (demand_kw, solar_kw)]


def sharing(net_demand, pool):
    """Offer any surplus (positive), and draw as much of any need as the pool allows (negative)."""
    return [-min(need, most) for need, most in zip(net_demand, pool, strict=True)]


def presence(state):
    payload = json.dumps({"meter": METER, "state": state, "name": "The paho example", "synthetic": True})
    return {"topic": f"{ROOT}/from/{METER}/presence", "payload": payload, "qos": 1, "retain": True}


def send(kind, **fields):
    client.publish(f"{ROOT}/from/{METER}/{kind}", json.dumps({"meter": METER, **fields}), qos=1)


def on_connect(client, userdata, flags, reason, properties):
    if reason.is_failure:
        raise SystemExit(f"the broker refused {METER}: {reason}")
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe([(topic, 1) for topic in TOPICS])


def on_subscribe(client, userdata, mid, reasons, properties):
    if refused := [topic for topic, reason in zip(TOPICS, reasons, strict=True) if reason.is_failure]:
        raise SystemExit(f"the broker does not let {METER} subscribe to {refused[0]}")
    client.publish(**presence("online"))


def on_message(client, userdata, message):
    if message.retain or not message.payload:
        return
    kind, asked = message.topic.rpartition("/")[2], json.loads(message.payload)
    if kind == "status" and asked["state"] == "waiting":
        client.publish(**presence("online"))
    elif kind == "call":
        flows = dict(zip(("demand_kwh", "generation_kwh"), home(asked["intervals"]), strict=True))
        send("forecast", game=asked["game"], tariff_kind=asked.get("tariff_kind"), **flows)  # any suits us
    elif kind == "turn":  # we choose once and then keep it; the utility cuts any draw that no longer fits
        share = sharing(asked["net_demand_kwh"], asked["pool_kwh"])
        schedule = {"battery_kwh": [0] * len(share), "share_kwh": share}
        send("move", game=asked["game"], turn=asked["turn"], **(schedule if asked["task"] == "adopt" else {}))
    elif kind == "plan":
        draws[asked["day"]] = [max(0, -share) for share in asked["share_kwh"]]
        send("ready", game=asked["game"])
    elif kind == "tick":
        span = slice(asked["first"], asked["through"])
        demand, generation = (curve[span] for curve in home(asked["intervals"]))
        allowed = draws.get(asked["day"], [0] * asked["intervals"])[span]
        share = sharing([d - g for d, g in zip(demand, generation, strict=True)], allowed)
        flows = {"demand_kwh": demand, "generation_kwh": generation, "battery_kwh": [0] * len(share)}
        send("reading", day=asked["day"], first=asked["first"], share_kwh=share, **flows)
    elif kind == "bill":
        print(f"the bill for {asked['day']} is {asked['amount']:.2f}", flush=True)
    elif kind == "refusal" and asked["reason"] not in ("stale", "replayed", "out_of_turn"):
        print(f"our {asked['refused']} was refused: {asked['detail']}", flush=True)


client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, client_id=secrets.token_hex(11))  # at most 23 long
client.username_pw_set(METER, os.environ.get("METERNET_PASSWORD"))
client.will_set(**presence("offline"))
client.on_connect, client.on_subscribe, client.on_message = on_connect, on_subscribe, on_message
client.connect(options.host, options.port)
signal.signal(signal.SIGTERM, signal.default_int_handler)
try:
    client.loop_forever()
except KeyboardInterrupt:
    client.loop_start()
    client.publish(**presence("left")).wait_for_publish(5)
    client.disconnect()
