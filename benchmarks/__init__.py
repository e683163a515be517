"""These scripts measure speed and memory as ratios within one run. `make bench` runs them all."""
