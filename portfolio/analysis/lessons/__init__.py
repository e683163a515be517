"""The computations behind the Lessons page."""
