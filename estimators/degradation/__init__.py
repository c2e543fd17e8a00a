"""Life from measurements: each scenario carries every unit's path on to the limit.

May import: numerics, model, inference, accelerated.
"""
