"""Bringing a lot in step with a file: the one mechanism of upload, `replay` and `follow`.

sent       what the lot has, by its event log, which is the only record
matching   the file's rows against the lot's entries: the same, changed, new or missing
survivors  on own clocks, the running units' ages
absent     the units that the file no longer lists, which keep their last age
edited     the rows that have changed in the lot's favour, which a verdict waits on
doubts     the names of a file's doubts, so that a confirmation covers no later mistake
unseen     the rows that lag, or that would give units hours which nobody saw
counter    a file of ages, for a lot whose events give a counter's readings
update     the events that make up the difference
"""
