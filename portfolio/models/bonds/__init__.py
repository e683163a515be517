"""Models on tables of bonds: liabilities, and credit risk."""
