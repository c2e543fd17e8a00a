"""From a lot's facts to its answers: the assessment, studies, comparisons and alerts. No I/O."""
