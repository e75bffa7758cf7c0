"""The errors that h2grid raises on purpose. Each message names the cause and any cure."""


class H2gridError(Exception):
    """Raised for input that cannot be used and for a solve that fails. Its message names the cause."""


class InputError(H2gridError):
    """A config, file or argument that cannot be used."""


class SolveError(H2gridError):
    """A solver gave no answer that passes our checks."""


class InfeasibleError(SolveError):
    """No dispatch seems to exist, and the message names the limits that stand in the way."""


class InputWarning(UserWarning):
    """Part of an input is not honoured as written, or leads to a result that is hard to believe."""
