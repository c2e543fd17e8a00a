"""Accelerated tests: several cells at different stresses, and life at the stress of normal use.

May import: numerics, model, inference, forecasting, checks, decisions.
"""
