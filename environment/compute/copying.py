"""Copying in kernels. A loop over words is several times slower, and numba's slices take seconds to compile."""

from typing import Any

from numba import extending, types
from numba.core import cgutils

intrinsic: Any = extending.intrinsic  # its own annotation counts `typing` among the caller's arguments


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
