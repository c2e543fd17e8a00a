"""The checks made after every event, each with a state and a plain explanation.

The three statistical checks that raise alerts share 5% a lot over the whole test: 2% for the
sample size, 1.5% for the model, and 1.5% for an overdue failure.
"""
