"""The arithmetic that a MATPOWER case file may hold: enough to convert units, and no more."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from h2grid.common.arrays import Floats

MOST_CHARACTERS = 200
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf}
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
NOT_MATLAB = re.compile(r"[^\w\s.+\-*/^(),:\[\]]|\*\*|//|\.\.", re.ASCII)
# Python's parser reads the text once its operators stand for others of the same precedence.
IN_PYTHON = {".*": "@", "./": "//", "^": "**", ":": "..."}
BY_ELEMENT = {ast.Add: np.add, ast.Sub: np.subtract, ast.MatMult: np.multiply, ast.FloorDiv: np.divide}
# What reading an expression can raise.
NOT_ARITHMETIC = (SyntaxError, ValueError, ArithmeticError, LookupError)


@dataclass(frozen=True)
class Workspace:
    """The names that a file has defined so far. `tables` has its fields, by names such as `mpc.bus`."""

    variables: dict[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Floats] = field(default_factory=dict)

    def value(self, text: str) -> Any:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            return self._evaluate(_parse(text))

    def assigned(self, target: str, value: Any) -> Floats:
        """A table, after a part of it such as `mpc.bus(:, [PD QD])` was given this value."""
        table, part = self._part(_parse(target))
        if np.size(value) != 1 and np.shape(value) != table[part].shape:
            raise ValueError("the sizes differ")
        table = table.copy()
        table[part] = value
        return table

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return np.float64(number)
            case ast.Name(name):
                return self.variables[name] if name in self.variables else CONSTANTS[name]
            case ast.Attribute(ast.Name(case), name):
                return self.tables[f"{case}.{name}"]
            case ast.UnaryOp(ast.UAdd() | ast.USub() as sign, operand):
                return self._evaluate(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            # MATLAB and Python read a^b^c differently.
            case ast.BinOp(left, sign, right) if not (
                isinstance(sign, ast.Pow) and "**" in ast.unparse(right)
            ):
                return _operate(type(sign), self._evaluate(left), self._evaluate(right))
            case ast.Call(ast.Name(name), [argument], []):
                return FUNCTIONS[name](self._evaluate(argument))
        table, part = self._part(node)
        return table[part]

    def _part(self, node: ast.expr) -> tuple[Floats, Any]:
        match node:
            case ast.Call(ast.Attribute() as name, [rows, columns], []):
                table = self._evaluate(name)
                return table, np.ix_(*map(self._positions, (rows, columns), table.shape))
        raise ValueError("not a part of a table")

    def _positions(self, node: ast.expr, count: int) -> Any:
        if isinstance(node, ast.Constant) and node.value is ...:
            return np.arange(count)
        numbers = np.ravel([self._evaluate(each) for each in getattr(node, "elts", [node])])
        if not np.isin(numbers, 1 + np.arange(count)).all():
            raise IndexError("outside the table")
        return numbers.astype(np.int64) - 1


def _parse(text: str) -> ast.expr:
    text = " ".join(text.split())
    if len(text) > MOST_CHARACTERS or NOT_MATLAB.search(text):
        raise ValueError("not arithmetic")
    text = re.sub(r"\[([^\]]*)\]", lambda listed: f"[{', '.join(_words(listed[1]))}]", text)
    return ast.parse(re.sub(r"\.[*/]|[:^]", lambda sign: IN_PYTHON[sign[0]], text), mode="eval").body


def _words(listed: str) -> list[str]:
    """Spaces separate the entries of a list, so arithmetic among them could mean two things."""
    if not re.fullmatch(r"[\w ,]+", listed):
        raise ValueError("not a list of names and numbers")
    return listed.replace(",", " ").split()


def _operate(sign: type, left: Any, right: Any) -> Any:
    """`*`, `/` and `^` would be operations on matrices, unless the right operands are numbers."""
    is_number = np.size(left) == 1, np.size(right) == 1
    if sign in BY_ELEMENT:
        return BY_ELEMENT[sign](left, right)
    if sign is ast.Mult and any(is_number):
        return left * right
    if sign is ast.Div and is_number[1]:
        return np.divide(left, right)
    if sign is ast.Pow and all(is_number):
        return np.power(left, right)
    raise ValueError("an operation on matrices")
