"""The panels of the pages that work against a benchmark."""
