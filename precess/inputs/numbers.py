"""Numbers written with a decimal comma."""

import re

_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+", re.ASCII)


def may_be_thousands(text: str) -> bool:
    """`1,500` is one and a half in Berlin and fifteen hundred in Boston."""
    return _THOUSANDS.fullmatch(text) is not None


def has_decimal_comma(text: str) -> bool:
    """Whether `text` can only be a number with a decimal comma."""
    return _DECIMAL_COMMA.fullmatch(text) is not None and not may_be_thousands(text)
