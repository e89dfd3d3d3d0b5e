"""The two kinds of failure that the user is told about without a traceback."""


class InputError(Exception):
    """Something that a person wrote is wrong. Each line names a place and a cause."""

    def __init__(self, *lines: str) -> None:
        super().__init__("\n".join(lines))
        self.lines = list(lines)


class RunError(Exception):
    """The input is fine, but the job could not be done."""
