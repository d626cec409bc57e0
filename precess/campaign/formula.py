"""Arithmetic and conditions in a campaign file: Python's expressions, with no access to Python."""

import ast
import difflib
import math
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any

from simpleeval import EvalWithCompoundTypes, InvalidExpression, safe_mult

FUNCTIONS = {
    function.__name__: function
    for function in (
        *(abs, min, max, round),
        *(
            math.sqrt,
            math.exp,
            math.log,
            math.sin,
            math.cos,
            math.radians,
            math.degrees,
            math.hypot,
        ),
    )
}
CONSTANTS = {"pi": math.pi, "true": True, "false": False}


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def check_formula(formula: str, names: Collection[str]) -> None:
    """Raises ValueError if the formula cannot be read, or uses a name that it will not be given.

    A name may have one dot in it: `agile.settled` is an item of the dictionary `agile`.
    """
    known = [*names, *FUNCTIONS, *CONSTANTS]
    sections = {name.partition(".")[0] for name in names if "." in name}
    for name in _names_in(_parsed(formula), sections):
        if name not in known:
            guess = difflib.get_close_matches(name, known, n=1)
            remedy = f"did you mean {guess[0]}?" if guess else f"the names are {', '.join(known)}"
            raise ValueError(f"'{formula}' uses the unknown name {name}; {remedy}")


def _names_in(node: ast.AST, sections: Collection[str]) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in sections:
        yield ast.unparse(node)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _names_in(child, sections)


def evaluate(formula: str, values: Mapping[str, Any]) -> Any:
    evaluator = EvalWithCompoundTypes(functions=dict(FUNCTIONS), names={**CONSTANTS, **values})
    evaluator.operators[ast.Mult] = _product
    try:
        return evaluator.eval(formula, _parsed(formula))
    except (InvalidExpression, ArithmeticError, LookupError, TypeError, ValueError) as error:
        check_formula(formula, values)
        raise ValueError(f"'{formula}' cannot be worked out: {error}") from None


def _product(one: Any, other: Any) -> Any:
    for factor in (one, other):
        if isinstance(factor, str):  # Python would make '11' of 2 * '1'
            raise TypeError(f"{factor!r} is text; write a number without quotes")
    return safe_mult(one, other)


@lru_cache(maxsize=1024)
def _parsed(formula: str) -> ast.expr:
    try:
        tree = ast.parse(formula.strip().removeprefix("=").strip(), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"'{formula}' is not a formula; write one such as 2 * size + 1") from None
    if isinstance(tree, ast.Tuple):
        raise ValueError(f"'{formula}' has a stray comma; write decimals with a point")
    for node in ast.walk(tree):  # as everywhere in a file, letter case does not count
        if isinstance(node, ast.Name):
            node.id = node.id.lower()
        elif isinstance(node, ast.Attribute):
            node.attr = node.attr.lower()
    return tree
