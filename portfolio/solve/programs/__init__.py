"""These modules hold the optimisation programs of single models, and are named as those are."""
