"""The errors that reach users as one message and exit status 2."""

from collections.abc import Iterator
from contextlib import contextmanager


class NeurolnaError(Exception):
    """The work could not be done. A check that ran and failed is a result, not an error."""


class InputError(NeurolnaError, ValueError):
    """A file, option or argument is wrong."""


class RuleError(InputError):
    """A size that SKY130 or our cells do not allow."""

    def __init__(self, rule: str, message: str) -> None:
        super().__init__(rule, message)
        self.rule = rule

    def __str__(self) -> str:
        return f"{self.args[1]} (rule {self.rule})"


class ToolError(NeurolnaError):
    """An outside tool or the PDK is missing, hangs, or left no usable report."""


class ToolCrash(ToolError):
    """An outside program died of a signal."""


class NoRoom(ToolError):
    """A file could not be written whole: the disk is full, or a quota or size limit is reached."""

    def __init__(self, place: object, reason: str = "there is no room left") -> None:
        super().__init__(place, reason)

    def __str__(self) -> str:
        place, reason = self.args
        return f"{place}: {reason}; free some space or raise the limit, and run again"


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Begin each `InputError` of the block with the name of the file that it is about, once."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix(f'{source}: ')}") from None
