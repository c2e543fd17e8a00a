"""The choice of a lot's life model, forecaster and verdict rule. Start at `analysis.py`."""
