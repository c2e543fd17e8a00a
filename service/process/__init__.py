"""What every part of a running process shares: its settings, its log and its threads."""
