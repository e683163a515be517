"""Out-of-sample tests of ranking followed by optimisation."""
