"""SPICE's numbers and expressions."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping

from ..pdk.errors import InputError

_SCALES = {"meg": 1e6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6}
_SCALES |= {"n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18}
NUMBER = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(meg|[tgkmuµnpfa])?[a-z]*")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "int": math.trunc,
    "max": max,
    "min": min,
    "sqrt": math.sqrt,
}


def value(text: str, scope: Mapping[str, str], place: str) -> float:
    """`scope` holds the parameters' own expressions; `place` is for the error."""

    def evaluate(node: ast.expr) -> float:
        match node:
            case ast.Constant(value=float() as number):
                return number
            case ast.Name(id=name):
                return evaluate(_parse(scope[name]))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](evaluate(left), evaluate(right))
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](evaluate(operand))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return float(_FUNCTIONS[name](*map(evaluate, arguments)))
        raise KeyError(node)

    try:
        if math.isfinite(result := evaluate(_parse(text))):
            return result
    except (KeyError, SyntaxError, TypeError, ValueError, ArithmeticError, RecursionError):
        pass
    fix = "use numbers, .param names, + - * / ** and " + ", ".join(_FUNCTIONS)
    fix = "use a decimal point" if re.search(r"\d,\d", text) and "(" not in text else fix
    raise InputError(f"{place}: cannot read {text!r} as a number; {fix}")


def _parse(text: str) -> ast.expr:
    def number(found: re.Match[str]) -> str:
        return repr(float(found[1] + (found[2] or "")) * _SCALES.get(found[3], 1))

    source = text.lower().strip("'\" ").replace("{", "(").replace("}", ")").replace("^", "**")
    return ast.parse(NUMBER.sub(number, source), mode="eval").body
