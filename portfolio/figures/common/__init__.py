"""The style, labels and chart types that all figures share."""
