"""Rules that go long or short on a forecast."""
