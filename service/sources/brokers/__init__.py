"""Kafka and MQTT as sources: bytes in, and an acknowledgement after the commit."""
