"""Sixteen numbers as one value inside a kernel, which the processor works on at once.

Numba vectorises only simple loops, and no look-up or search. `Lanes` take arithmetic and
comparisons as a short array would, and a scalar beside them takes their type. LLVM turns them into
whatever vector instructions the processor has.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

Lanes = Any  # to a type checker; they exist only in compiled code

_INT = ir.IntType(32)
_ARITHMETIC = {"add": "add", "sub": "sub", "mul": "mul", "truediv": "div"}
_COMPARISONS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}


class _Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        one = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(one, LANES))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The values from `index` on, along the last axis. Those past its end are 0."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pointer, mask, is_whole = _place(context, builder, signature, given)
        slot = cgutils.alloca_once(builder, kind := pointer.type.pointee)
        with builder.if_else(is_whole, likely=True) as (whole, partly):
            with whole:
                builder.store(builder.load(pointer, align=1), slot)
            with partly:
                name = f"masked.load.{_name_of(kind)}.p0"
                builder.store(_call(builder, name, kind, pointer, _INT(1), mask, kind(None)), slot)
        return builder.load(slot)

    return _Lanes(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, values: Any) -> Any:
    """The reverse of `load`. Nothing is written past the end."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pointer, mask, is_whole = _place(context, builder, signature, given)
        lanes = _converted(context, builder, given[2], values, array.dtype)
        with builder.if_else(is_whole, likely=True) as (whole, partly):
            with whole:
                builder.store(lanes, pointer, align=1)
            with partly:
                name = f"masked.store.{_name_of(lanes.type)}.p0"
                _call(builder, name, ir.VoidType(), lanes, pointer, _INT(1), mask)
        return context.get_dummy_value()

    return types.none(array, index, values), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Have the memory at an index into the flattened array on its way. Any index is harmless."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        data = context.make_array(array)(context, builder, given[0]).data
        pointer = builder.gep(data, [context.cast(builder, given[1], index, types.intp)])
        to_read, to_keep, is_data = _INT(0), _INT(3), _INT(1)
        pointer = builder.bitcast(pointer, cgutils.voidptr_t)
        _call(builder, "prefetch.p0", ir.VoidType(), pointer, to_read, to_keep, is_data)
        return context.get_dummy_value()

    return types.none(array, index), emit


@intrinsic
def pairs(_: Any, table: Any, indices: Any) -> Any:
    """``table[indices]`` and ``table[indices + 1]`` of singles, with one read for both."""
    assert table.dtype == types.float32

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        both = ir.VectorType(ir.DoubleType(), LANES)(None)
        for lane, pair in enumerate(_pointers(context, builder, table, given, ir.DoubleType(), 1)):
            both = builder.insert_element(both, builder.load(pair, align=1), _INT(lane))
        both = builder.bitcast(both, ir.VectorType(ir.FloatType(), 2 * LANES))
        orders = (_integers(range(first, 2 * LANES, 2)) for first in (0, 1))
        found = [builder.shuffle_vector(both, both, order) for order in orders]
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(_Lanes(table.dtype), 2)(table, indices), emit


@intrinsic
def columns(_: Any, table: Any, rows: Any) -> Any:
    """``table[rows].T`` as a tuple, of a table that is `LANES` wide. `rows` must lie within it."""
    kind = _Lanes(table.dtype)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        # In squares of 4 × 4, as only moves within a quarter of the lanes are quick everywhere.
        quarters = ir.ArrayType(ir.VectorType(context.get_value_type(table.dtype), 4), 4)
        starts, found = _pointers(context, builder, table, given, quarters, LANES), []
        riffle = [quarter + at for quarter in range(0, LANES, 4) for at in (0, LANES, 1, LANES + 1)]
        zips = [_integers(at + half for at in riffle) for half in (0, 2)]
        for at in range(4):
            parts = [builder.load(builder.gep(row, [_INT(0), _INT(at)]), align=1) for row in starts]
            square = [_joined(builder, *parts[row::4]) for row in range(4)]
            for _ in range(2):  # two riffles transpose a square
                pairs = zip(square[:2], square[2:], strict=True)
                square = [builder.shuffle_vector(*pair, order) for pair in pairs for order in zips]
            found += square
        return context.make_tuple(builder, signature.return_type, found)

    return types.UniTuple(kind, LANES)(table, rows), emit


@intrinsic
def bracket(_: Any, ascending: Any, values: Any) -> Any:
    """Among some `columns`: the index of the last below each value (or 0), it, and the next."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        left, index = cgutils.unpack_tuple(builder, given[0]), given[1].type(None)
        left.append(left[-1])
        for half in (8, 4, 2, 1):
            is_later = builder.fcmp_ordered("<", left[half], given[1])
            index = builder.select(is_later, builder.fadd(index, index.type([half] * LANES)), index)
            halves = zip(left[half:], left[: half + 1], strict=True)
            left = [builder.select(is_later, *pair) for pair in halves]
        return context.make_tuple(builder, signature.return_type, [index, *left])

    return types.UniTuple(values, 3)(ascending, values), emit


@intrinsic
def cast(_: Any, values: Any, dtype: Any) -> Any:
    """Lanes of a NumPy type, from others or from one number. Floats are cut towards 0."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return _converted(context, builder, given[0], values, dtype.dtype)

    return _Lanes(dtype.dtype)(values, dtype), emit


@intrinsic
def where(_: Any, condition: Any, chosen: Any, other: Any) -> Any:
    result = _common(chosen, other)

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.select(given[0], *_alike(context, builder, given[1:], signature.args[1:]))

    return result(condition, chosen, other), emit


@intrinsic
def ceil(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return _call(builder, f"ceil.{_name_of(given[0].type)}", given[0].type, *given)

    return values(values), emit


@intrinsic
def count(_: Any, condition: Any) -> Any:
    """In how many lanes it holds."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        bits = builder.bitcast(given[0], ir.IntType(LANES))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(condition), emit


def _integers(values: Iterable[int]) -> Any:
    return ir.VectorType(_INT, LANES)(list(values))


def _joined(builder: Any, *quarters: Any) -> Any:
    half = ir.VectorType(_INT, LANES // 2)(list(range(LANES // 2)))
    halves = (builder.shuffle_vector(*pair, half) for pair in (quarters[:2], quarters[2:]))
    return builder.shuffle_vector(*halves, _integers(range(LANES)))


def _name_of(lanes: Any) -> str:
    return f"v{LANES}{lanes.element.intrinsic_name}"


def _call(builder: Any, name: str, result: Any, *given: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in given])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}")
    return builder.call(function, given)


def _pointers(
    context: Any, builder: Any, table: Any, given: Any, kind: Any, step: int
) -> list[Any]:
    """To a value of some `kind` at each lane's index, which counts in `step`s of items."""
    assert table.is_c_contig
    data, found = context.make_array(table)(context, builder, given[0]).data, []
    for lane in range(LANES):
        at = builder.zext(builder.extract_element(given[1], _INT(lane)), ir.IntType(64))
        pointer = builder.gep(data, [builder.mul(at, at.type(step))])
        found.append(builder.bitcast(pointer, kind.as_pointer()))
    return found


def _place(context: Any, builder: Any, signature: Any, given: Any) -> tuple[Any, Any, Any]:
    """Where an index points, which lanes from there lie within the array, and whether all do."""
    kind, index_kind = signature.args[:2]
    assert kind.is_c_contig, "lanes lie side by side"
    array, is_tuple = context.make_array(kind)(context, builder, given[0]), kind.ndim > 1
    index = cgutils.unpack_tuple(builder, given[1]) if is_tuple else [given[1]]
    index = [
        context.cast(builder, at, its_kind, types.intp)
        for at, its_kind in zip(index, index_kind if is_tuple else [index_kind], strict=True)
    ]
    pointer = cgutils.get_item_pointer(
        context, builder, kind, array, index, boundscheck=context.enable_boundscheck
    )
    left = builder.sub(builder.extract_value(array.shape, kind.ndim - 1), index[-1])
    lefts = _converted(context, builder, left, types.intp, types.int32)
    return (
        builder.bitcast(pointer, context.get_value_type(_Lanes(kind.dtype)).as_pointer()),
        builder.icmp_signed("<", _integers(range(LANES)), lefts),
        builder.icmp_signed(">=", left, left.type(LANES)),
    )


def _converted(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    target = context.get_value_type(_Lanes(dtype))
    if not isinstance(kind, _Lanes):
        first = builder.insert_element(
            target(None), context.cast(builder, value, kind, dtype), _INT(0)
        )
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, LANES)(None))
    if value.type == target:
        return value
    if not isinstance(kind.dtype, types.Float):
        assert kind.dtype != types.boolean, "use where"
        return builder.sitofp(value, target)
    if not isinstance(dtype, types.Float):
        return builder.fptosi(value, target)
    return (builder.fpext if dtype == types.float64 else builder.fptrunc)(value, target)


def _common(*kinds: Any) -> Any:
    """Lanes of two types never mix unasked."""
    (lanes,) = {kind for kind in kinds if isinstance(kind, _Lanes)}
    return lanes


def _alike(context: Any, builder: Any, given: Any, kinds: Any) -> list[Any]:
    convert = partial(_converted, context, builder, dtype=_common(*kinds).dtype)
    return list(map(convert, given, kinds))


def _define(function: Any, work: Callable[..., Any], *, gives_truth: bool = False) -> None:
    """`work` takes LLVM's builder, whether the lanes are floats, and the two of them."""

    @type_callable(function)
    def _(_: Any) -> Any:
        def result(first: Any, second: Any) -> Any:
            if not isinstance(first, _Lanes) and not isinstance(second, _Lanes):
                return None
            return _Lanes(types.boolean) if gives_truth else _common(first, second)

        return result

    @lower_builtin(function, _Lanes, _Lanes)
    @lower_builtin(function, _Lanes, types.Number)
    @lower_builtin(function, types.Number, _Lanes)
    def _(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        is_float = isinstance(_common(*signature.args).dtype, types.Float)
        return work(builder, is_float, *_alike(context, builder, given, signature.args))


def _calculate(name: str, builder: Any, is_float: bool, first: Any, second: Any) -> Any:
    return getattr(builder, "f" * is_float + name)(first, second)


def _compare(sign: str, builder: Any, is_float: bool, first: Any, second: Any) -> Any:
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(sign, first, second)


def _choose(sign: str, builder: Any, is_float: bool, first: Any, second: Any) -> Any:
    """The second, if either is NaN."""
    return builder.select(_compare(sign, builder, is_float, first, second), first, second)


for _name, _instruction in _ARITHMETIC.items():
    for _function in (f"__{_name}__", f"__i{_name}__"):
        _define(getattr(operator, _function), partial(_calculate, _instruction))
for _name, _sign in _COMPARISONS.items():
    _define(getattr(operator, _name), partial(_compare, _sign), gives_truth=True)
_define(min, partial(_choose, "<"))
_define(max, partial(_choose, ">"))
