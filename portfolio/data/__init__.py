"""Histories of returns: reading them from files, and the bundled examples."""
