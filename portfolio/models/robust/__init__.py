"""Models that allow for errors in the estimates."""
