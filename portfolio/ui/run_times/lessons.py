"""How long a lesson takes on the user's own data."""


def algorithm_seconds(assets: int) -> float:
    return 1e-4 * assets**2
