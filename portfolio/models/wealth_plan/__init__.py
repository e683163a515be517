"""The best policy over time and wealth for reaching a goal."""
