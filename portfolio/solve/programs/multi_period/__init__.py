"""Plans over several periods: one planner for each method."""
