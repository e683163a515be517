"""The goal plan: the odds of reaching a goal, and what to hold on the way."""
