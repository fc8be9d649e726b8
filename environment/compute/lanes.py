"""Eight satellites at a time, in vector instructions, from code that reads as if it were for one.

A `Lanes` value holds one float for each of eight satellites; `transpose.gather` loads them from records.
Arithmetic, `math.sqrt`, `abs`, `max` and `min` act on each lane alike, so a satellite's result does not depend on its
neighbours. A product that is added at once is rounded only once, as IEEE 754's fused multiply-add. That is
chosen here and never by the optimiser, so it is the same on every processor. There are no branches on lanes.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Any = extending.intrinsic  # its own annotation counts `typing` among the caller's arguments

WIDTH = 8
TAGS = 1 << 24
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023  # of an IEEE 754 double
_LANE = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


LANES = _LanesType()


def widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Emit a value of numba type `kind` as lanes. A number goes into every lane."""
    if kind == LANES:
        return value
    first = builder.insert_element(VECTOR(None), context.cast(builder, value, kind, types.float64), _LANE(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Teach numba `function` on lanes, and on a mixture of lanes and numbers."""

    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            numeric = all(kind == LANES or isinstance(kind, types.Number) for kind in arguments)
            return LANES(*arguments) if numeric and LANES in arguments else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(
            builder, *(widen(context, builder, *pair) for pair in zip(values, signature.args, strict=True))
        )

    infer_global(function)(Template)
    for kinds in ((LANES,), (LANES, LANES), (LANES, types.Number), (types.Number, LANES)):
        lower_builtin(function, *kinds)(lower)


def _built_in(name: str) -> Callable[..., Any]:
    """Return what emits a call of the LLVM intrinsic of this name."""

    def emit(builder: Any, *values: Any) -> Any:
        signature = ir.FunctionType(VECTOR, [VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _is_product(value: Any) -> bool:
    return getattr(value, "opname", None) == "fmul"


def _add(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _built_in("fma")(builder, *b.operands, a)
    return _built_in("fma")(builder, *a.operands, b) if _is_product(a) else builder.fadd(a, b)


def _subtract(builder: Any, a: Any, b: Any) -> Any:
    if _is_product(b):
        return _built_in("fma")(builder, builder.fneg(b.operands[0]), b.operands[1], a)
    return _built_in("fma")(builder, *a.operands, builder.fneg(b)) if _is_product(a) else builder.fsub(a, b)


for _operators, _emit in (
    ((operator.add, operator.iadd), _add),
    ((operator.sub, operator.isub), _subtract),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv, operator.itruediv), ir.IRBuilder.fdiv),
    ((operator.neg,), ir.IRBuilder.fneg),
    ((abs,), _built_in("fabs")),
    ((math.sqrt,), _built_in("sqrt")),
    ((max,), lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a)),
    ((min,), lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a)),
):
    for _operator in _operators:
        _define(_operator, _emit)


def if_positive(test: Any, then: Any, otherwise: Any) -> Any:
    """Return `then` where `test` is above zero, and `otherwise` elsewhere. It works on floats and on lanes."""
    return then if test > 0.0 else otherwise


@infer_global(if_positive)
class _IfPositive(AbstractTemplate):
    def generic(self, kinds: Any, keywords: Any) -> Any:
        result = LANES if kinds[0] == LANES else self.context.unify_types(*kinds[1:])
        return result and result(*kinds)


@lower_builtin(if_positive, types.Any, types.Any, types.Any)
def _select(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = list(zip(values, signature.args, strict=True))
    if signature.args[0] == LANES:
        test, *choices = (widen(context, builder, *pair) for pair in given)
    else:
        test = context.cast(builder, *given[0], types.float64)
        choices = [context.cast(builder, *pair, signature.return_type) for pair in given[1:]]
    return builder.select(builder.fcmp_ordered(">", test, test.type(None)), *choices)


def any_positive(value: Any) -> bool:
    """Return whether a float, or any lane, is above zero."""
    return bool(value > 0.0)


@type_callable(any_positive)
def _type_any_positive(typing: Any) -> Any:
    return lambda value: types.boolean


@lower_builtin(any_positive, types.Any)
def _any_positive(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = widen(context, builder, values[0], signature.args[0])
    mask = builder.bitcast(builder.fcmp_ordered(">", lanes, VECTOR(None)), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", mask, mask.type(0))


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """Put one number in every lane."""
    return LANES(value), lambda context, builder, _, values: widen(context, builder, values[0], value)


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    """Return one lane as a float."""
    return types.float64(value, index), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def with_lane(typing: Any, value: Any, index: Any, number: Any) -> Any:
    """Return a copy of `value` with one lane replaced."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.insert_element(values[0], values[2], values[1])

    return LANES(value, index, types.float64), emit


@intrinsic
def two_to_the(typing: Any, exponent: Any) -> Any:
    """Return 2 to the power of each lane, which must be a whole number from -1022 to 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.fadd(values[0], VECTOR([2.0**_FRACTION_BITS + _EXPONENT_BIAS] * WIDTH))
        shifted = builder.shl(builder.bitcast(biased, _WORDS), _WORDS([_FRACTION_BITS] * WIDTH))
        return builder.bitcast(shifted, VECTOR)

    return LANES(LANES), emit


@intrinsic
def tagged(typing: Any, value: Any, tag: Any) -> Any:
    """Put an integer under `TAGS` in place of the lowest bits of each lane, so that it is sorted with them."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        tags = builder.bitcast(
            widen(context, builder, builder.bitcast(values[1], VECTOR.element), types.float64), _WORDS
        )
        kept = builder.and_(builder.bitcast(values[0], _WORDS), _WORDS([-TAGS] * WIDTH))
        return builder.bitcast(builder.or_(kept, tags), VECTOR)

    return LANES(LANES, types.int64), emit


@intrinsic
def borrowed(typing: Any, array: Any) -> Any:
    """Return a kernel's argument as a view that counts no references. It must not outlive the call."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.meminfo = cgutils.get_null_value(view.meminfo.type)
        return view._getvalue()

    return array(array), emit
