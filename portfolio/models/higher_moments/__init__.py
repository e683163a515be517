"""Models that look beyond the variance, at skewness and at smoothed downside risk."""
