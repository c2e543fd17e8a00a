"""The HTTP routes: API, metrics, health and the dashboard."""
