"""Messages are stored with the event that caused them, and delivered from there."""
