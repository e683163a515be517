"""The results that the models return."""
