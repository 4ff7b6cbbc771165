"""Exceptions and warnings."""

import importlib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any


class Error(Exception):
    """The base of kernstop's exceptions. `code` names the cause, and is kept between releases."""

    code = "failed"

    def __init__(self, message: str, code: str | None = None) -> None:
        super().__init__(message)
        if code is not None:
            self.code = code


class OptionError(Error, ValueError):
    """An option is out of range or contradicts another, whatever the data."""

    code = "bad_option"


class DataError(Error, ValueError):
    """The data cannot be read, or leave nothing to test."""

    code = "bad_data"


class ResourceError(Error, RuntimeError):
    """The work needs more memory or disk than there is, or a file cannot be written."""

    code = "no_resources"


class NumericalError(Error, ArithmeticError):
    """A computation could not reach an answer that can be trusted."""

    code = "numerical_failure"


class UnsupportedModel(Error, ValueError):
    """`check` cannot test this model correctly. The message says why, and what to do."""

    code = "unsupported_model"


class CheckFailed(Error, AssertionError):
    """The limit set by `fail_below`, `fail_above` or `check` was passed. `result` is the result."""

    code = "check_failed"
    result: Any = None


class Note(UserWarning):
    """What a reader of a result should know. `code` is kept between releases."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


for _public in (Error, Note, *Error.__subclasses__()):
    _public.__module__ = "kernstop"


def warn(notes: Iterable[tuple[str, str]]) -> None:
    """Raises each code and text as a warning, from the line that called the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for code, text in notes:
        warnings.warn(Note(text, code), stacklevel=level)


def optional(module: str, purpose: str, package: str | None = None) -> Any:
    """Imports from a package that kernstop does not require."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = package or module.partition(".")[0]
        raise ModuleNotFoundError(f"{purpose} needs {package}: pip install {package}",
                                  name=error.name) from error
