"""Moving memory in kernels. A loop over words is several times slower, and numba's slices take seconds to compile."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from environment.compute.lanes import intrinsic

_RUN = ir.VectorType(ir.IntType(64), 4)
_CACHE_LINE = 64  # bytes


@intrinsic
def copy_into(typing: Any, target: Any, source: Any) -> Any:
    """Fill a contiguous array from another of the same type and size. The size is not checked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, of = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, values, strict=True)
        )
        cgutils.raw_memcpy(builder, to.data, of.data, to.nitems, to.itemsize)

    return (types.void(target, source), emit) if target == source and target.layout == "C" else None


@intrinsic
def copy_words(typing: Any, target: Any, source: Any) -> Any:
    """Do what `copy_into` does, for a short row of at least four words, which is not worth a call of `memcpy`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        to, of = (context.make_array(target)(context, builder, value) for value in values)
        whole = to.nitems.type
        last = builder.sub(to.nitems, whole(_RUN.count))
        with cgutils.for_range_slice(builder, whole(0), to.nitems, whole(_RUN.count)) as (start, _):
            place = builder.select(builder.icmp_signed("<", start, last), start, last)
            there, here = (
                builder.bitcast(builder.gep(row.data, [place]), _RUN.as_pointer()) for row in (to, of)
            )
            builder.store(builder.load(here, align=8, typ=_RUN), there, align=8)

    return (types.void(target, source), emit) if target == source == types.int64[::1] else None


def prefetch(array: Any, first: int, count: int) -> None:
    """In a kernel, ask the processor to bring these rows of an array into its cache. They need not exist.

    With a `count` of 0, it brings in only the start of the `first`.
    """


@type_callable(prefetch)
def _type_prefetch(typing: Any) -> Any:
    return lambda array, first, count: types.void


@lower_builtin(prefetch, types.Array, types.Integer, types.Integer)
def _emit_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows = context.make_array(signature.args[0])(context, builder, values[0])
    stride, flag, pointer = builder.extract_value(rows.strides, 0), ir.IntType(32), cgutils.voidptr_t
    start = builder.gep(builder.bitcast(rows.data, pointer), [builder.mul(values[1], stride)])
    kind = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    for_reading, into_every_cache, as_data = flag(0), flag(3), flag(1)
    size = builder.add(
        builder.mul(values[2], stride), stride.type(_CACHE_LINE - 8)
    )  # they may start in mid-line
    with cgutils.for_range_slice(builder, size.type(0), size, size.type(_CACHE_LINE)) as (offset, _):
        builder.call(function, [builder.gep(start, [offset]), for_reading, into_every_cache, as_data])
    return context.get_dummy_value()
