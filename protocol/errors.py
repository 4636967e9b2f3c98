"""Failures that a user can cause. The commands print these without a traceback."""

NEEDS_POSIX = "kiezgrid needs Linux or macOS. On Windows, install and run it inside WSL."


class KiezgridError(Exception):
    """The run cannot go on. Exit status 1."""

    exit_status = 1


class InputError(KiezgridError):
    """A file or an argument is wrong. The message names the place and the remedy. Exit status 2."""

    exit_status = 2


class ProtocolError(KiezgridError):
    """The other side sent something that the protocol does not allow."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(f"{code}: {reason}")
        self.code = code
        self.reason = reason
