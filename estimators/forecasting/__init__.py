"""When later failures will come.

May import: numerics, model, inference.
"""
