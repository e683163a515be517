"""Models on tables of bonds, for matching liabilities and for credit risk."""
