"""The programs for portfolios that are measured against a benchmark."""
