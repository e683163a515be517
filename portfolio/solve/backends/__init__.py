"""The calls to HiGHS, DAQP, Clarabel, SCIP and SLSQP."""
