"""Giving columns their roles. A header proposes one, and the values and unit have to agree."""
