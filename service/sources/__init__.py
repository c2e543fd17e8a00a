"""Turning files into events, and sending events to a running service."""
