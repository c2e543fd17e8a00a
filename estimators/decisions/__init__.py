"""Pass or fail, whether to go on, and what test to run.

May import: numerics, model, fitting, inference, forecasting, checks.
"""
