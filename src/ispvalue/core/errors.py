"""What the package raises and warns with."""

import warnings


class InputError(ValueError):
    """Something the user can mend. The command prints it without a traceback."""


class AnalysisWarning(UserWarning):
    """The result stands, but the user should know this before relying on it."""


def warn(message: str, stacklevel: int = 1) -> None:
    warnings.warn(message, AnalysisWarning, stacklevel=stacklevel + 1)
