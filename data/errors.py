"""The error that the data layer raises for anything a user can put right."""


class DataError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do."""
