"""These programs trade semivariance against a second risk measure."""
