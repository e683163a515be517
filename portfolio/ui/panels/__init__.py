"""Results and controls that several screens show."""
