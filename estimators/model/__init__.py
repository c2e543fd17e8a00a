"""A lot's data, and the life distributions that may describe them.

May import: numerics.
"""
