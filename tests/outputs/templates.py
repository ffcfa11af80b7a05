"""The English that the source can warn of or record, with {} for each part that varies."""

import ast
import re
from itertools import product

from geomosq.outputs.recorded import TRANSLATIONS

PACKAGE = TRANSLATIONS.parents[1]

# What these warn of is in no report: they are of other commands, or run once it is settled.
_NEVER_REPORTED = re.compile(
    r"cli/|fitting/|outputs/(?!figures/plotting)|workflows/(downloads|laboratory|validation|saved)"
    r"|climate/(inspection|tables/named_columns)|regions/scores|errors"
)
# A function is read if it deals in warnings or findings, or words a part of one or of a source.
_TELLS = re.compile(r"\bwarn\(|finding|doubt|remark")
_WORDS_A_PART = re.compile(
    r"why_no\w*|name|_obstacles|name_files|name_days|_name_dates|_some|span|when|_values"
    r"|mixed_runs|_one_reading_a_day|_crs_of_degrees|_in_words|level_aloft"
)
_REFUSES = re.compile(r".*(Error|fail|refuse|wrong|require_choice)|re\.\w+")


def templates_in_package():
    for path in sorted(PACKAGE.rglob("*.py")):
        if not _NEVER_REPORTED.match(path.relative_to(PACKAGE).as_posix()):
            yield from templates_in(path.read_text(encoding="utf-8"))


def templates_in(source):
    """Every text of several words in the functions that tell, but for what they raise."""
    module = ast.parse(source)
    constants = {
        ast.unparse(getattr(node, "target", None) or node.targets[0]): node.value
        for node in module.body
        if isinstance(node, ast.Assign | ast.AnnAssign)
    }
    for function in ast.walk(module):
        if not isinstance(function, ast.FunctionDef):
            continue
        if _WORDS_A_PART.fullmatch(function.name) or _TELLS.search(ast.unparse(function)):
            parts = _named_parts(function)
            for node in _texts(function, parts.values(), constants):
                for text in _spelt(node, parts):
                    if " " in text and re.search("[a-z]", text):
                        yield "{}" * text.startswith((" ", ",")) + text  # added to another


def _is_text(node):
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr():
            return True
        case ast.IfExp(body=one, orelse=other):
            return _is_text(one) and _is_text(other)
        case ast.BinOp(left=text, op=ast.Mult()):
            return _is_text(text)
    return False


def _named_parts(function):
    """The texts that get a name, and go into a longer text by it."""
    nodes = list(ast.walk(function))
    used = {ast.unparse(node.value) for node in nodes if isinstance(node, ast.FormattedValue)}
    named = [(ast.unparse(n.targets[0]), n.value) for n in nodes if isinstance(n, ast.Assign)]
    return {name: value for name, value in named if name in used and _is_text(value)}


def _texts(node, parts, constants):
    match node:
        case ast.Raise() | ast.Expr(value=ast.Constant()):
            return
        case ast.Call(func=called) if _REFUSES.fullmatch(ast.unparse(called)):
            return
        case ast.Attribute(attr="join"):
            return
        case ast.Name(id=name) if name in constants:
            yield from _texts(constants[name], parts, {})
            return
    if not _is_text(node):
        for child in ast.iter_child_nodes(node):
            yield from _texts(child, parts, constants)
    elif node not in parts:
        yield node


def _spelt(node, parts):
    """Each way that a text can come out, such as its singular and its plural."""
    match node:
        case ast.Constant(value=str(text)):
            return [text]
        case ast.JoinedStr(values=pieces):
            return list(map("".join, product(*(_spelt(piece, parts) for piece in pieces))))
        case ast.FormattedValue(value=value):
            return _spelt(value, parts)
        case ast.Name(id=name) if name in parts:
            return _spelt(parts[name], parts)
        case ast.IfExp(body=one, orelse=other) if _is_text(node):
            return _spelt(one, parts) + _spelt(other, parts)
        case ast.BinOp(left=text) if _is_text(node):
            return ["", *_spelt(text, parts)]
    return ["{}"]
