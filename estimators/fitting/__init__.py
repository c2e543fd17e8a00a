"""The likelihood, and estimates of μ and σ that are a single point.

May import: numerics, model.
"""
