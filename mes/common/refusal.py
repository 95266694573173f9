class RefusedError(Exception):
    """Something that a user asked for is not done. The message tells them why; `field` is the input at fault."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field
