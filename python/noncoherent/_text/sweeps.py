"""A sweep's names and defaults, which the command needs before it has loaded the lab."""

MEASURES = ("bit", "symbol", "block")
DEFAULT_ERRORS = 100
DEFAULT_MAX_BITS = 1e8
