"""Laying newer rows over a history that is already loaded."""
