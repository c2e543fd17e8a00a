"""The HTTP routes: API, metrics, health and the status page."""
