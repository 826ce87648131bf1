"""How messages travel: over MQTT, in memory, or through a link with faults."""
