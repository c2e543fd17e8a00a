"""Tests of what the analysis assumes: the family, the unit count, a constant failure rate.

May import: numerics, model, fitting, inference.
"""
