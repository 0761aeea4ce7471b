"""What can go wrong."""


class Error(Exception):
    """A call failed. `code` is the name of its gRPC status, such as "NOT_FOUND"."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code


class InvalidArgument(Error):
    """The server refused a value. The message names the field and the rule."""


class NotFound(Error):
    """There is no such experiment or campaign."""


class AlreadyExists(Error):
    """The id belongs to an experiment with another spec, or to a request with other data."""


class FailedPrecondition(Error):
    """The experiment is not in a state for this call; for example, it has no model yet."""


class AccessDenied(Error):
    """The token or the certificate is missing, wrong, or not allowed to do this."""


class Unavailable(Error):
    """The server stayed unreachable or overloaded through every retry."""


class Unmeasurable(Exception):
    """Raise this in a measuring function, and the planner will avoid that frequency."""


class SweeplessWarning(UserWarning):
    """Something to know before trusting a result, such as a model that has not converged."""


_BY_CODE: dict[str, type[Error]] = {
    "INVALID_ARGUMENT": InvalidArgument,
    "NOT_FOUND": NotFound,
    "ALREADY_EXISTS": AlreadyExists,
    "FAILED_PRECONDITION": FailedPrecondition,
    "UNAUTHENTICATED": AccessDenied,
    "PERMISSION_DENIED": AccessDenied,
    "UNAVAILABLE": Unavailable,
    "ABORTED": Unavailable,
    "DEADLINE_EXCEEDED": Unavailable,
    "RESOURCE_EXHAUSTED": Unavailable,
}


def error_for(code: str, message: str) -> Error:
    """The exception for a gRPC status."""
    return _BY_CODE.get(code, Error)(message, code)
