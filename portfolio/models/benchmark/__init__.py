"""Models that are judged against a benchmark."""
