"""The one named benchmark that every page reads."""
