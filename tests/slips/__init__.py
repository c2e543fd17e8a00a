"""Honest life tests, the ways to enter them, and one slip to add to each."""
