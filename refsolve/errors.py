"""The exceptions and warnings of refsolve."""


class RefsolveError(Exception):
    """Base class of every error that refsolve raises on purpose."""


class InputError(RefsolveError, ValueError):
    """A model, file or argument is not valid. The command line exits with 2."""


class UndefinedQuantityError(InputError):
    """The model is valid, but the quantity does not exist for it."""


class CertificationError(RefsolveError):
    """No proof was found within the limits. The command line exits with 3."""


class ConvergenceError(RefsolveError):
    """An unproved method broke down or did not converge. The command line exits with 3."""


class RefsolveWarning(UserWarning):
    """Base class of every warning that refsolve gives."""


class UnderflowWarning(RefsolveWarning):
    """Some float64 entries are too small to keep their relative accuracy."""
