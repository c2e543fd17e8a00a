"""The error that reaches a person as one line, without a traceback."""


class Refusal(Exception):
    """Something the user can put right. The message names the cause and the fix."""


class NotYet(Exception):
    """The event cannot be applied to the lot as it stands. A later event may change that."""
