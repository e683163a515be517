"""The Safety first page."""
