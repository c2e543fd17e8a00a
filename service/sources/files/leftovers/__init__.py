"""Checks of the unused rows and columns. Any that may matter raises a question or a doubt."""
