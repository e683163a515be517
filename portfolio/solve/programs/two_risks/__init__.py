"""The programs that trade semivariance against a second measure."""
