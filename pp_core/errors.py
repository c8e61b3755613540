"""The two ways in which a call can fail."""


class InputError(ValueError):
    """The caller's model, value or file is at fault; the message names the cause."""


class ComputationError(RuntimeError):
    """A computation on valid input did not succeed; the message says what to try."""
