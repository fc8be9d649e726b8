"""Shorter LLVM code for the commonest operations: indexing by integers, a record's vector, and counting references.

Numba writes some sixty instructions for each, one at a time in Python, and LLVM then removes nearly all of them.
That was a third of the time of compiling. The optimised code is the same.
"""

import copy
import hashlib
import operator
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.cpu import CPUContext
from numba.core.runtime.context import NRTContext

_COUNT, _ITEM_SIZE, _DATA, _SHAPE, _STRIDES = range(
    2, 7
)  # the places of an array's members, after its two owners
_OPTIONAL = (
    "__array__",
    "static_getitem",
    "static_setitem",
)  # which numba asks for, and as a rule does without
_WORD = ir.IntType(64)


def lean_context(target: CPUContext) -> CPUContext:
    """Return a copy of numba's context that writes this code."""
    lean = copy.copy(target)
    lean.__class__ = _Context
    return lean


def is_extreme_of_two(function: Any, kinds: tuple[Any, ...]) -> bool:
    """Return whether this is `min` or `max` of two real numbers, which numba would compile for each type."""
    are_real = all(isinstance(kind, types.Integer | types.Float) for kind in kinds)
    return (function is min or function is max) and len(kinds) == 2 and are_real


class _Context(CPUContext):
    @property
    def nrt(self) -> NRTContext:
        return _Counter(self, self.enable_nrt)

    def get_function(self, function: Any, signature: Any, _firstcall: bool = True) -> Any:
        key = function.typing_key if isinstance(function, types.Function) else function
        if key in (operator.getitem, operator.setitem) and not self.enable_boundscheck:
            array, index = signature.args[:2]
            if _is_plain(array, index) and key is operator.getitem:
                return partial(_get_item, self, signature)
            if (
                _is_plain(array, index)
                and len(_listed(index)) == array.ndim
                and isinstance(signature.args[2], types.Number | types.Boolean)
            ):
                return partial(_set_item, self, signature)
        if is_extreme_of_two(key, signature.args):
            return partial(_extreme, self, signature, operator.gt if key is max else operator.lt)
        # A miss would otherwise have numba look through all its registries again.
        return super().get_function(function, signature, _firstcall and key not in _OPTIONAL)

    def get_getattr(self, kind: Any, name: str) -> Any:
        if (
            isinstance(kind, types.Record)
            and name in kind.fields
            and isinstance(kind.typeof(name), types.NestedArray)
        ):
            return _get_vector
        return super().get_getattr(kind, name)


class _Counter(NRTContext):
    """Counts a value's references in a function that each module has once for each type."""

    def _call_incref_decref(self, builder: Any, kind: Any, value: Any, counter: str) -> None:
        if (
            isinstance(kind, types.NestedArray)
            or not self._context.data_model_manager[kind].contains_nrt_meminfo()
        ):
            return  # A record's vector is a view that has no owner.
        name = f"{counter}_{_digest(kind, str(value.type))}"
        function = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), [value.type]), name
        )
        if function.is_declaration:
            function.linkage = "linkonce_odr"
            function.attributes.add("alwaysinline")
            inner = ir.IRBuilder(function.append_basic_block())
            super()._call_incref_decref(inner, kind, function.args[0], counter)
            inner.ret_void()
        builder.call(function, [value])


@cache
def _digest(kind: Any, layout: str) -> str:
    return hashlib.sha256(f"{kind} {layout}".encode()).hexdigest()[:16]


def _listed(index: Any) -> tuple[Any, ...]:
    return tuple(index) if isinstance(index, types.BaseTuple) else (index,)


def _is_plain(array: Any, index: Any) -> bool:
    """Return whether these are an ordinary array and integers for its first axes."""
    axes = _listed(index)
    is_array = type(array) in (types.Array, types.NestedArray) and 0 < len(axes) <= array.ndim
    return is_array and all(isinstance(axis, types.Integer) for axis in axes)


def _pointer(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    kind, axes = signature.args[0], _listed(signature.args[1])
    places = (
        cgutils.unpack_tuple(builder, index, len(axes))
        if isinstance(signature.args[1], types.BaseTuple)
        else [index]
    )
    data = builder.extract_value(array, _DATA)
    pointer = builder.bitcast(data, cgutils.voidptr_t)
    for axis, (place, integer) in enumerate(zip(places, axes, strict=True)):
        place = context.cast(builder, place, integer, types.intp)
        if integer.signed and not (isinstance(place, ir.Constant) and place.constant >= 0):
            from_end = builder.add(place, builder.extract_value(array, [_SHAPE, axis]))
            place = builder.select(builder.icmp_signed("<", place, _WORD(0)), from_end, place)
        if kind.layout == "C" and axis == kind.ndim - 1:
            return builder.gep(builder.bitcast(pointer, data.type), [place])
        pointer = builder.gep(pointer, [builder.mul(place, builder.extract_value(array, [_STRIDES, axis]))])
    return builder.bitcast(pointer, data.type)


def _get_item(context: Any, signature: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    kind, result, (array, index) = signature.args[0], signature.return_type, values
    pointer, taken = _pointer(context, builder, signature, array, index), len(_listed(signature.args[1]))
    if taken == kind.ndim:
        return context.unpack_value(builder, kind.dtype, pointer, align=None if kind.aligned else 1)
    view, count = builder.insert_value(context.get_value_type(result)(None), pointer, _DATA), _WORD(1)
    for member in (0, 1, _ITEM_SIZE):
        view = builder.insert_value(view, builder.extract_value(array, member), member)
    for axis in range(result.ndim):
        length, stride = (
            builder.extract_value(array, [member, taken + axis]) for member in (_SHAPE, _STRIDES)
        )
        view = builder.insert_value(
            builder.insert_value(view, length, [_SHAPE, axis]), stride, [_STRIDES, axis]
        )
        count = builder.mul(count, length)
    view = builder.insert_value(view, count, _COUNT)
    if context.enable_nrt:
        context.nrt.incref(builder, result, view)
    return view


def _set_item(context: Any, signature: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    kind, (array, index, value) = signature.args[0], values
    value = context.cast(builder, value, signature.args[2], kind.dtype)
    pointer = _pointer(context, builder, signature, array, index)
    context.pack_value(builder, kind.dtype, value, pointer, align=None if kind.aligned else 1)
    return context.get_dummy_value()


def _get_vector(context: Any, builder: Any, record: Any, value: Any, name: str) -> Any:
    kind = record.typeof(name)
    layout, sizes = context.get_value_type(kind), ir.ArrayType(_WORD, kind.ndim)
    data = cgutils.get_record_member(builder, value, record.offset(name), context.get_data_type(kind.dtype))
    members = [member(None) for member in layout.elements]
    members[_COUNT], members[_ITEM_SIZE] = _WORD(kind.nitems), _WORD(kind.size)
    members[_SHAPE], members[_STRIDES] = sizes(list(kind.shape)), sizes(list(kind.strides))
    return builder.insert_value(layout(members), data, _DATA)


def _extreme(context: Any, signature: Any, beats: Any, builder: Any, values: Any, loc: Any = None) -> Any:
    from numba.cpython.builtins import do_minmax  # A start from the cache does without this import.

    return do_minmax(context, builder, list(signature.args), list(values), beats)
