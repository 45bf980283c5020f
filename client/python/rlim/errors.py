"""The one exception that the package raises for a request."""


class RlimError(Exception):
    """`code` is a name from the protocol's ErrorCode, such as "INVALID" or "BUSY", or one of
    "CONNECTION", "TIMEOUT" and "PROTOCOL", after which the next request reconnects."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class RlimWarning(UserWarning):
    """The request was answered, but its input may not be what was meant."""
