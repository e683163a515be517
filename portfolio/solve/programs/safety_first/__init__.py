"""These programs solve the safety-first rules."""
