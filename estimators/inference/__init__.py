"""What a lot's data say of its life, as weighted nodes; `nodes` is how others ask them.

May import: numerics, model, fitting.
"""
