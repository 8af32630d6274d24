"""Errors that are the input's fault and are shown to the user as they stand."""


class InputError(ValueError):
    """The input cannot be used. The message is one sentence with the cause and the remedy."""


def counted(count: int, noun: str) -> str:
    """For messages: 1 gap, 1,200 gaps."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
