"""The panels of the page on higher moments."""
