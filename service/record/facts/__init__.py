"""All that is known of a lot or a study, as the frozen values that the analysis starts from."""
