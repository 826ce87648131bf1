"""From a real house's MQTT messages to energy per interval, with no network and no clock of its own."""
