"""This package holds the only code that runs a solver. Start from `optimiser.Optimiser`."""

import logging

#: This logger says, at level INFO, why a route or a solver was passed over for another.
logger = logging.getLogger(__name__)
