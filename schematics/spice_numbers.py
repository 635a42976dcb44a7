"""SPICE's numbers and expressions."""

import ast
import math
import operator
import re
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache

from ..pdk.errors import InputError

_SCALES = {"meg": 1e6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(meg|[tgkmuµnpfa])?[a-z]*")
_NO_KEYWORD = "__area"  # after `as`, a source's area, which Python takes for its own word
_PARSING = threading.Lock()  # in Python 3.11, two threads in ast.parse can raise a SystemError
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "ceil": math.ceil,
    "exp": math.exp,
    "floor": math.floor,
    "int": math.trunc,
    "log": math.log,
    "max": max,
    "min": min,
    "pow": math.pow,
    "sqrt": math.sqrt,
    "tanh": math.tanh,
}


Lookup = Callable[[str], float]  # a parameter's value, from its name
UNREADABLE = (KeyError, SyntaxError, TypeError, ValueError, ArithmeticError, RecursionError)


def value(text: str, scope: Mapping[str, str], place: str) -> float:
    """`scope` holds the parameters' own expressions; `place` is for the error."""

    def lookup(name: str) -> float:
        return formula(scope[name])(lookup)

    with suppress(*UNREADABLE):
        if math.isfinite(result := formula(text)(lookup)):
            return result
    fix = "use numbers, .param names, + - * / ** and " + ", ".join(_FUNCTIONS)
    fix = "use a decimal point" if re.search(r"\d,\d", text) and "(" not in text else fix
    raise InputError(f"{place}: cannot read {text!r} as a number; {fix}")


@lru_cache(maxsize=10_000)
def formula(text: str) -> Callable[[Lookup], float]:
    """An expression, read once. Reading or working it out may raise any of `UNREADABLE`."""
    return _compiled(_parse(text))


def _compiled(node: ast.expr) -> Callable[[Lookup], float]:
    match node:
        case ast.Constant(value=float() as number):
            return lambda _: number
        case ast.Name(id=name):
            bare = name.removesuffix(_NO_KEYWORD)
            return lambda lookup: lookup(bare)
        case ast.BinOp(left, ast.Mult(), right):
            # The PDK turns a random term off by a factor of zero before it.
            factor, rest = _compiled(left), _compiled(right)
            return lambda lookup: (first := factor(lookup)) and first * rest(lookup)
        case ast.BinOp(left, op, right):
            binary, a, b = _OPERATORS[type(op)], _compiled(left), _compiled(right)
            return lambda lookup: binary(a(lookup), b(lookup))
        case ast.UnaryOp(op, operand):
            unary, inner = _OPERATORS[type(op)], _compiled(operand)
            return lambda lookup: unary(inner(lookup))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            each = [_compiled(argument) for argument in arguments]
            return lambda lookup: float(_FUNCTIONS[name](*(one(lookup) for one in each)))
    raise KeyError(node)


def _parse(text: str) -> ast.expr:
    def number(found: re.Match[str]) -> str:
        return repr(float(found[1] + (found[2] or "")) * _SCALES.get(found[3], 1))

    source = text.lower().strip("'\" ").replace("{", "(").replace("}", ")").replace("^", "**")
    source = re.sub(r"\bas\b", f"as{_NO_KEYWORD}", source)
    with _PARSING:
        return ast.parse(NUMBER.sub(number, source), mode="eval").body
