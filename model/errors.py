"""The error that the model raises for anything a user can put right."""


class ModelError(ValueError):
    """Settings or data that the model cannot work with. The message names the cause and the remedy."""
