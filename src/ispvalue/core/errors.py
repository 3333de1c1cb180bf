"""What the package raises and warns with."""


class InputError(ValueError):
    """Something the user can mend. The command prints it without a traceback."""


class AnalysisWarning(UserWarning):
    """The result stands, but the user should know this before relying on it."""
