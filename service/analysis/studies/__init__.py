"""The assessment of an accelerated test, from its plan and the states of its cells. No I/O."""
