"""The clocks of a lot and its units: their readings, calendar, pauses and pace."""
