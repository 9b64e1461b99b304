"""The one error that the tools report to their user."""


class ToolError(Exception):
    """Something the user can mend. The message says what, and is shown without a traceback."""
