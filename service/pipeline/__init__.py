"""The one path from validated events to committed lot state."""
