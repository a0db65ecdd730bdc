"""The one error that users are meant to see."""


class BciError(ValueError):
    """Something the user can mend. The message gives the cause, then the remedy."""
