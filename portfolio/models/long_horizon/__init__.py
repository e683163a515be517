"""Models for the long run: endowments, and outperforming a benchmark."""
