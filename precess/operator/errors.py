"""How an operator's request can fail. A malformed command is an `InputError` instead."""


class OperatorError(Exception):
    """The base of the rest."""


class LinkError(OperatorError, ConnectionError):
    """No loop is there, or it has ended or does not answer."""


class NoStatusError(LinkError):
    """The loop is there, but is still starting or does not answer. It may be asked again."""


class RefusedError(OperatorError):
    """The loop understood the command and did not carry it out."""


class CheckError(OperatorError, AssertionError):
    """A script's assertion did not hold, or what it waited for did not come."""
