"""Turning a failure into one plain message."""

import errno


class AppError(Exception):
    """Something that the user can put right. The message names the cause and the remedy."""


class NotFoundError(AppError):
    """A run, or another stored thing, was asked for and does not exist."""


UNFORESEEN = "Something went wrong. The server's log has the cause."
DISK_FULL = "The disk is full, so nothing new was stored. Free some space, or move CYCLESCOPE_HOME."
READ_ONLY = (
    "The home folder cannot be written, so stored runs are shown but nothing can be updated or trained. "
    "Check its permissions, or move CYCLESCOPE_HOME."
)


def plain_message(error: BaseException) -> str | None:
    """None for an error that we did not foresee, whose text is for the log alone."""
    from concurrent.futures import BrokenExecutor

    from ..data import DataError
    from ..model import ModelError

    if isinstance(error, AppError | DataError | ModelError):
        return str(error)
    if isinstance(error, MemoryError | BrokenExecutor):
        return "A training process ran out of memory or was killed. Try again, with fewer members or lags."
    if isinstance(error, OSError):
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return DISK_FULL
        if error.errno == errno.EROFS:
            return READ_ONLY
        return f"Cannot use {error.filename or 'a file'}: {error.strerror or error}."
    return None
