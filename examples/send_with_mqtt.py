"""Usage: python send_with_mqtt.py HOST PORT. It needs paho-mqtt."""

import json
import sys

from paho.mqtt.publish import multiple

EVENTS = [
    {"type": "lot_started", "lot": "mqtt-1", "units": 20, "distribution": "auto"},
    {"type": "failure", "lot": "mqtt-1", "unit": "u07", "time": 412.5},
]

# At QoS 0 the broker would drop what is sent while lotwatch is away.
messages = [("lotwatch/events/rig-1", json.dumps(event), 1, False) for event in EVENTS]
multiple(messages, hostname=sys.argv[1], port=int(sys.argv[2]))
