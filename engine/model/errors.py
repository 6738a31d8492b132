"""Failures that are shown to the user as a sentence, never as a traceback."""


class EpicanvasError(Exception):
    """Something went wrong that the message explains."""


class InputError(EpicanvasError):
    """The user's file or request is at fault; the message gives the remedy."""


class InputWarning(UserWarning):
    """A file was read, but in a way that the user should know about."""
