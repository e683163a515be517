"""The programs for the safety-first rules."""
