"""What the user holds: reading a broker's files, and matching their symbols to the data."""
