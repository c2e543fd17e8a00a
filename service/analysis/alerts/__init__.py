"""When an assessment deserves a person's attention."""
