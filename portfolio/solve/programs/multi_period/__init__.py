"""These modules plan over several periods, with one planner for each method."""
