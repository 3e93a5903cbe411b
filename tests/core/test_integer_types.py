"""The source names the type of its integers, because the default of NumPy 1 on Windows has only 32 bits."""

import ast

import pytest
from checkout import ROOT

SOURCES = [path for top in ("core", "scene", "operators", "ui") for path in (ROOT / top).rglob("*.py")]
# The only file that may name the 32-bit integers in which Blender hands its data over.
BULK_READER = ROOT / "scene" / "blocks" / "arrays.py"

# For each function, the place of `dtype` among its arguments.
DTYPE_POSITIONS = {
    "arange": 3,
    "array": 1,
    "asarray": 1,
    "ascontiguousarray": 1,
    "cumprod": 2,
    "cumsum": 2,
    "empty": 1,
    "frombuffer": 1,
    "fromiter": 1,
    "full": 2,
    "indices": 1,
    "ones": 1,
    "prod": 2,
    "sum": 2,
    "zeros": 1,
}
# These make an array of their first argument.
CONVERTING = {"array", "asarray", "ascontiguousarray", "column_stack", "concatenate", "hstack", "repeat", "stack"}
CONVERTING |= {"atleast_1d", "atleast_2d", "prod", "sort", "sum", "tile", "unique", "vstack"}
DEFAULT_TYPES = {"int", "'int'", "'l'", "'long'", "'uint'"}
DEFAULT_NAMES = {"np.int_", "np.uint", "np.long", "np.ulong", "np.random.randint"}
NARROW_NAMES = {"np.int32", "np.uint32", "np.intc", "np.uintc"}


def is_integer(node):
    """Return whether an expression is plainly a Python integer, or a sequence of them."""
    match node:
        case ast.Constant(value):
            return type(value) is int
        case ast.UnaryOp(ast.USub(), inner) | ast.Starred(inner) | ast.ListComp(inner) | ast.GeneratorExp(inner):
            return is_integer(inner)
        case ast.BinOp(ast.List() as items, ast.Mult(), _):
            return is_integer(items)
        case ast.BinOp(left, operator, right):
            return not isinstance(operator, ast.Div) and is_integer(left) and is_integer(right)
        case ast.List(items) | ast.Tuple(items):
            return bool(items) and all(map(is_integer, items))
        case ast.Call(ast.Name("list" | "tuple" | "sorted"), [inner]):
            return is_integer(inner)
        case ast.Call(ast.Name("len" | "int" | "range")) | ast.Attribute(_, "index"):
            return True
    return False


def is_float(node):
    """Return whether an expression is plainly a float."""
    match node:
        case ast.Constant(value):
            return type(value) is float
        case ast.UnaryOp(_, inner):
            return is_float(inner)
        case ast.BinOp(left, operator, right):
            return isinstance(operator, ast.Div) or is_float(left) or is_float(right)
    return ast.unparse(node) in ("np.inf", "np.nan", "math.inf", "math.pi") or ast.unparse(node).startswith("math.cos(")


def is_mask(node):
    """Return whether an expression is plainly made of truth values."""
    match node:
        case ast.UnaryOp(ast.Invert(), inner):
            return is_mask(inner)
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr(), right):
            return is_mask(left) or is_mask(right)
    return isinstance(node, ast.Compare)


def call_has_default_type(call):
    """Return whether a call of a function of NumPy, or of an array's method, leaves its integers to the platform."""
    if not isinstance(call.func, ast.Attribute):
        return False
    name = call.func.attr
    is_function = ast.unparse(call.func.value) == "np"
    arguments = call.args
    if not is_function:
        arguments = [call.func.value, *arguments]

    types = [keyword.value for keyword in call.keywords if keyword.arg == "dtype"]
    if name in ("astype", "view"):
        types += arguments[1:2]
    elif name in DTYPE_POSITIONS:
        types += arguments[DTYPE_POSITIONS[name] :][:1]
    if types:
        return ast.unparse(types[0]) in DEFAULT_TYPES

    if name in ("cumsum", "cumprod") or (name in ("sum", "prod") and is_mask(arguments[0])):
        return True
    if not is_function:
        return False
    match name, arguments:
        case "indices", _:
            return True
        case "arange", _:
            return not any(map(is_float, arguments))
        case "full", [_, value]:
            return not is_float(value)
        case ("where", [_, one, other]) | ("append", [one, other]):
            return is_integer(one) and is_integer(other)
        case _, [first, *_]:
            return name in CONVERTING and is_integer(first)
    return False


def has_default_type(node):
    """Return whether a node makes integers of the default type, as far as its text shows."""
    match node:
        case ast.Call():
            return call_has_default_type(node)
        case ast.Attribute():
            return ast.unparse(node) in DEFAULT_NAMES
        case ast.Subscript(ast.Attribute(ast.Name("np"), "r_" | "c_"), items):
            return is_integer(items) or isinstance(items, ast.Slice)
        case ast.FunctionDef(returns=ast.Name("Ints"), body=[*_, ast.Return(ast.Call(function, [_], []))]):
            return ast.unparse(function) == "np.array"
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.LShift(), right):
            return (is_mask(left) and is_integer(right)) or (is_integer(left) and is_mask(right))
    return False


def default_integers(source):
    """Return the expressions of the source whose integers have the platform's default type."""
    nodes = list(ast.walk(ast.parse(source)))
    # A count that goes straight into `int` becomes a Python integer, which cannot overflow.
    converted = {node.args[0] for node in nodes if is_int_call(node)}
    return [node for node in nodes if node not in converted and has_default_type(node)]


def is_int_call(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "int" and len(node.args) == 1


def narrow_integers(source):
    """Return the expressions of the source that name a type of 32 bits."""
    nodes = ast.walk(ast.parse(source))
    return [node for node in nodes if isinstance(node, ast.Attribute) and ast.unparse(node) in NARROW_NAMES]


def places(search, paths):
    return [
        f"{path.relative_to(ROOT).as_posix()}:{node.lineno}: {ast.unparse(node)}"
        for path in paths
        for node in search(path.read_text("utf-8"))
    ]


def test_no_integer_type_is_left_to_the_platform():
    assert places(default_integers, SOURCES) == []


def test_only_the_bulk_reader_names_32_bit_integers():
    assert places(narrow_integers, [BULK_READER]) != []
    assert places(narrow_integers, [path for path in SOURCES if path != BULK_READER]) == []


@pytest.mark.parametrize(
    "source",
    [
        "np.arange(size) * len(rows)",
        "np.arange(0, count, step)",
        "np.arange(count, dtype=int)",
        "np.array([1, 2])",
        "np.array([[-1], [1]])",
        "np.array([len(face) for face in faces])",
        "np.array([vertex.index for vertex in vertices])",
        "np.asarray(list(range(count)))",
        "np.array([0] * count)",
        "np.full(count, -1)",
        "np.full(count, default)",
        "np.zeros(count, int)",
        "np.empty(count, dtype='int')",
        "np.fromiter(rows, np.int_)",
        "cells.astype(int)",
        "np.cumsum(starts)",
        "marks.cumsum(axis=0)",
        "(heights > 0).sum(axis=1)",
        "np.sum((a > 0) & wanted)",
        "np.prod((rows.index, len(columns)))",
        "np.where(mask, 1, 0)",
        "np.indices((2, 2))",
        "np.repeat((0, 1), counts)",
        "np.r_[0:count]",
        "np.random.randint(5, size=3)",
        "(a > b) * 2",
        "1 << (a > b)",
        "def rows() -> Ints: return np.array(found)",
    ],
)
def test_a_default_integer_is_found(source):
    assert len(default_integers(source)) == 1


@pytest.mark.parametrize(
    "source",
    [
        "int_range(size) * len(rows)",
        "np.arange(0, count, step, dtype=np.intp)",
        "np.arange(1.0, count + 1)",
        "np.array([1, 2], np.intp)",
        "np.array([1.0, 2])",
        "np.full(count, -1, np.intp)",
        "np.full(count, -np.inf)",
        "np.full(count, 1 / count)",
        "np.zeros(count)",
        "cells.astype(np.intp)",
        "marks.cumsum(axis=0, dtype=np.intp)",
        "int((heights > 0).sum())",
        "np.where(mask, 1.0, 0)",
        "np.where(mask, rows, -1)",
        "random.integers(5, size=3)",
    ],
)
def test_a_named_type_or_a_float_is_accepted(source):
    assert default_integers(source) == []
