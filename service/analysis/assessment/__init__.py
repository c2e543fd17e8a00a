"""Everything that is published about a lot, built from the estimators."""
