"""Models that look past the variance: skewness, and smoothed downside risk."""
