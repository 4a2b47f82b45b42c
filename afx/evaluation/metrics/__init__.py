"""From the stored tables to counts for each subject, and on to metrics with intervals."""
