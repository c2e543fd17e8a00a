"""Test designs side by side, for `lotwatch plan` and its page."""
