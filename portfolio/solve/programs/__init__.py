"""The optimisation programs of single models, named as the models are."""
