"""Signs that a lot's events do not say what happened on the rig. Each file finds one kind."""
