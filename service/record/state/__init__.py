"""What is known about one lot, and how events change it."""
