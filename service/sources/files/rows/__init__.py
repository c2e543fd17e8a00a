"""From the rows under a layout to failures and suspensions."""
