"""Models for the long run: endowments, and races against a benchmark."""
