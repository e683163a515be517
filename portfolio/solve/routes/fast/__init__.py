"""The fast route, which calls HiGHS or DAQP directly."""
