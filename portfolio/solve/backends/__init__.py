"""These modules call HiGHS, DAQP, Clarabel, SCIP and SLSQP."""
