"""The sections of a lot's assessment, each worked out from the lot's analysis."""
