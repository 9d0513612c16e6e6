"""The exceptions and the warning."""
import sys
import warnings
from types import FrameType
from typing import Optional


class Error(Exception):
    """Any failure of Turbid."""


class InputError(Error, ValueError):
    """A fault in what was asked for. The message gives the place, the cause and the remedy."""

    def __init__(self, place: str, message: str) -> None:
        super().__init__(place, message)
        #: Such as "Domain/Cells", with the file and the line if there are any.
        self.place = place
        self.message = message

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class RunError(Error, RuntimeError):
    """A sound request that could not be carried out, such as a solve that does not converge."""


class ResultWarning(UserWarning):
    """Something that may spoil the result, and its remedy."""


for _public in (Error, InputError, RunError, ResultWarning):
    _public.__module__ = "turbid"


def warn(text: str) -> None:
    """At the line that called the package."""
    frame: Optional[FrameType] = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "turbid":
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ResultWarning, stacklevel=level)
