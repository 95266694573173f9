class RefusedError(Exception):
    """A user's request was refused. The message tells them why, and `field` names the input at fault."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field
