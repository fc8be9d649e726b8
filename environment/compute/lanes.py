"""Eight satellites at a time, in vector instructions, from code that reads as if it were for one.

`gather(records, first, "field")` loads a field of records `first` to `first + 7` as a `Lanes` value, or
as a tuple of them for a vector or matrix. Arithmetic, `math.sqrt`, `abs`, `max` and `min` act on each lane,
with the same rounding as on plain floats, so a satellite's result does not depend on its neighbours.
Lanes past the end repeat the last record. There are no branches on lanes.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_LANE = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


LANES = _LanesType()


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == LANES:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float64), _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Teach numba `function` on lanes, and on a mixture of lanes and numbers."""

    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            numeric = all(kind == LANES or isinstance(kind, types.Number) for kind in arguments)
            return LANES(*arguments) if numeric and LANES in arguments else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(_widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    infer_global(function)(Template)
    for kinds in ((LANES,), (LANES, LANES), (LANES, types.Number), (types.Number, LANES)):
        lower_builtin(function, *kinds)(lower)


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


for _operators, _emit in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv, operator.itruediv), ir.IRBuilder.fdiv),
    ((operator.neg,), ir.IRBuilder.fneg),
    ((abs,), _call("fabs")),
    ((math.sqrt,), _call("sqrt")),
    ((max,), lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a)),
    ((min,), lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a)),
):
    for _operator in _operators:
        _define(_operator, _emit)


def if_positive(test: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `test` is above zero, else `otherwise`; on floats or on lanes."""
    return then if test > 0.0 else otherwise


@intrinsic
def _select(typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test, *choices = (
            _widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True)
        )
        return builder.select(builder.fcmp_ordered(">", test, _VECTOR(None)), *choices)

    return LANES(test, then, otherwise), emit


@overload(if_positive, strict=False, jit_options={"forceinline": True})
def _if_positive(test: Any, then: Any, otherwise: Any) -> Any:
    return (lambda test, then, otherwise: _select(test, then, otherwise)) if test == LANES else if_positive


def _field(context: Any, builder: Any, signature: Any, values: Any) -> tuple[list[Any], Any]:
    """For each lane, a pointer to the named field's first float; and the field's type as lanes."""
    array_type, first_type, name = signature.args[:3]
    array = context.make_array(array_type)(context, builder, values[0])
    first = context.cast(builder, values[1], first_type, types.intp)
    last = builder.sub(builder.extract_value(array.shape, 0), first.type(1))
    pointers = []
    for lane in range(WIDTH):
        index = builder.add(first, first.type(lane))
        index = builder.select(builder.icmp_signed("<", index, last), index, last)
        item = cgutils.get_item_pointer(context, builder, array_type, array, [index])
        offset = array_type.dtype.offset(name.literal_value)
        pointers.append(cgutils.pointer_add(builder, item, offset, ir.DoubleType().as_pointer()))
    return pointers, _as_lanes(array_type, name)


def _as_lanes(array_type: Any, name: Any) -> Any:
    kind = LANES
    for size in reversed(getattr(array_type.dtype.typeof(name.literal_value), "shape", ())):
        kind = types.UniTuple(kind, size)
    return kind


@intrinsic(prefer_literal=True)
def gather(typing: Any, array: Any, first: Any, name: Any) -> Any:
    """The float field `name` of the eight records from `first`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointers, kind = _field(context, builder, signature, values)
        elements = iter(range(1 << 16))

        def load(kind: Any) -> Any:
            if kind != LANES:
                return context.make_tuple(builder, kind, [load(item) for item in kind])
            element, value = _LANE(next(elements)), _VECTOR(None)
            for lane, pointer in enumerate(pointers):
                value = builder.insert_element(
                    value, builder.load(builder.gep(pointer, [element])), _LANE(lane)
                )
            return value

        return load(kind)

    return (
        (_as_lanes(array, name)(array, first, name), emit) if isinstance(name, types.StringLiteral) else None
    )


@intrinsic(prefer_literal=True)
def scatter(typing: Any, array: Any, first: Any, name: Any, value: Any) -> Any:
    """Store lanes in the float field `name` of the eight records from `first`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointers, kind = _field(context, builder, signature, values)
        elements = iter(range(1 << 16))

        def store(kind: Any, value: Any) -> None:
            if kind != LANES:
                for index, item in enumerate(kind):
                    store(item, builder.extract_value(value, index))
                return
            element = _LANE(next(elements))
            for lane, pointer in enumerate(pointers):
                builder.store(builder.extract_element(value, _LANE(lane)), builder.gep(pointer, [element]))

        store(kind, values[3])

    if isinstance(name, types.StringLiteral) and value == _as_lanes(array, name):
        return types.void(array, first, name, value), emit
    return None


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return LANES(value), lambda context, builder, _, values: _widen(context, builder, values[0], value)


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    """One lane as a float."""
    return types.float64(value, index), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def with_lane(typing: Any, value: Any, index: Any, number: Any) -> Any:
    """A copy of `value` with one lane replaced."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return LANES(value, index, types.float64), emit


@intrinsic
def borrowed(typing: Any, array: Any) -> Any:
    """A kernel's argument as a view that counts no references. It must not outlive the call."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()

    return array(array), emit
