"""Bringing a lot in step with a file: the one mechanism of upload, `replay` and `follow`.

sent       what the lot has, by its event log, which is the only record
matching   the file's rows against the lot's entries: the same, changed, new or missing
survivors  on own clocks, the running units' ages
update     the events that make up the difference
"""
