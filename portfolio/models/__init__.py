"""The public questions, one module each."""
