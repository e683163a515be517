"""The fast route calls HiGHS or DAQP directly, without cvxpy."""
