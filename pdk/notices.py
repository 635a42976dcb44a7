"""What a user must be told though the work goes on. Commands print it, and the API logs it."""

import logging

LOGGER = logging.getLogger("neurolna")
LOGGER.addHandler(logging.NullHandler())
warning = LOGGER.warning
