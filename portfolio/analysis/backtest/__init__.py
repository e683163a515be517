"""Tests through time, in which every choice sees only the rows before it."""
