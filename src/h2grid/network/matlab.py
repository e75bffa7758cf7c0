"""Reads the assignments of a MATPOWER case file without executing it.

A case file is a program, and some convert their own units after the tables. So every statement must be
understood, or the file is refused.
"""

import ast
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from h2grid.common.arrays import Floats
from h2grid.errors import InputError

# Stands for a continued line: white space to the parser, yet a line to whoever counts them.
CONTINUED = "\v"
STRING_OR_COMMENT = re.compile(r"""'(?<![\w\])}.]')(?:[^'\n]|'')*+'|"[^"\n]*"|[%#].*|\.\.\..*\n""")
HEADER = re.compile(r"\s*+function\s*+\[?\s*+(\w++)\s*+\]?\s*+=\s*+[\w.-]++(?:[ \t]*+\([^()]*+\))?")
ASSIGNMENT = re.compile(
    r"(?P<case>\w++)\.(?P<field>[\w.]++)[ \t\v]*+=[ \t\v]*+"
    r"(?P<value>\[[^\[\]=]*+\]|\{[^{}=]*+\}|[^\[\]{}=;,\n]++)[ \t\v]*+(?=[;,\n]|\Z)"
)
SEPARATORS = re.compile(r"[\s;,]*+")
FOOTER = re.compile(r"(?:(?:endfunction|end|return)\b[\s;,]*+)*+\Z")

MAX_EXPRESSION_LENGTH = 100
CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf}
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}


def read_fields(text: str) -> dict[str, str]:
    """The text of the value last assigned to each field of the case."""
    code = STRING_OR_COMMENT.sub(_neutralise, _without_block_comments(text))
    header = HEADER.match(code)
    case, position = (header[1], header.end()) if header else ("mpc", 0)
    fields = {}
    while not FOOTER.match(code, position := _next_statement(code, position)):
        assignment = ASSIGNMENT.match(code, position)
        if not assignment or assignment["case"] != case:
            raise _not_understood(text, code, position)
        fields[assignment["field"]] = assignment["value"]
        position = assignment.end()
    return fields


def read_matrix(value: str, name: str) -> list[Floats]:
    """The rows of a matrix, or a number as a matrix of one."""
    lines = re.split(r"[;\n]", value[1:-1]) if value.startswith("[") else ["".join(value.split())]
    rows = filter(None, (line.replace(",", " ").split() for line in lines))
    return [_read_row(cells, f"row {number} of mpc.{name}") for number, cells in enumerate(rows, 1)]


def _without_block_comments(text: str) -> str:
    lines, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() in ("%{", "#{")
        lines.append("" if depth else line)
        depth -= depth > 0 and line.strip() in ("%}", "#}")
    return "\n".join(lines)


def _neutralise(match: re.Match[str]) -> str:
    """Drop a comment, and leave nothing in a string that could be taken for syntax."""
    found = match[0]
    if found.startswith("..."):
        return CONTINUED
    return "" if found[0] in "%#" else "'" + re.sub(r"\W", "_", found[1:-1]) + "'"


def _next_statement(code: str, position: int) -> int:
    separators = SEPARATORS.match(code, position)
    return separators.end() if separators else position


def _not_understood(text: str, code: str, position: int) -> InputError:
    lines = text.split("\n")
    index = min(code.count("\n", 0, position) + code.count(CONTINUED, 0, position), len(lines) - 1)
    return InputError(
        f"line {index + 1} is not a complete, plain assignment to a field of the case: "
        f"{lines[index].strip()[:80]!r}. The file is read, never executed, and such a statement may change "
        "the data. Correct it, or have MATPOWER write the final data: savecase('plain.m', loadcase(FILE))."
    )


def _read_row(cells: list[str], place: str) -> Floats:
    try:
        return np.array(cells, dtype=np.float64)
    except ValueError:
        return np.array([_read_cell(cell, place) for cell in cells])


def _read_cell(cell: str, place: str) -> float:
    with suppress(ValueError):
        return float(cell)
    with suppress(SyntaxError, ValueError, ArithmeticError):
        if len(cell) <= MAX_EXPRESSION_LENGTH:
            return _evaluate(ast.parse(cell, mode="eval").body)
    raise InputError(f"{place} holds {cell[:40]!r}, which is not a number. Write its value instead.")


def _evaluate(node: ast.expr) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name(name) if name in CONSTANTS:
            return CONSTANTS[name]
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_evaluate(operand))
        case ast.BinOp(left, sign, right) if type(sign) in OPERATORS:
            return OPERATORS[type(sign)](_evaluate(left), _evaluate(right))
        case ast.Call(ast.Name("sqrt"), [argument], []):
            return math.sqrt(_evaluate(argument))
    raise ValueError("not arithmetic")
