"""What the models return."""
