"""These programs find portfolios that are measured against a benchmark."""
