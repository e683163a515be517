"""This package holds the style, the labels and the chart types that all figures share."""
