"""Compiles a helper that does not branch by running it on stand-ins for its arguments.

Numba spends tens of milliseconds on even the smallest function, for each set of argument types. A helper without
branches is a fixed list of operations. So it is run once to find its result's type, and once more for each call,
to write those operations into the caller. They are numba's own and in the same order, so the bits are the same.
Whatever the stand-ins cannot do ends the attempt, and numba then compiles the helper as usual.
"""

import dis
import math
import operator
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import callconv, cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from environment.compute.lean import lean_context
from environment.compute.pipeline import remembering

_MOST_OPERATIONS = 400  # of one helper, so that a long loop stays a loop
_PLAIN = re.compile(  # the bytecode of arithmetic, calls and `for` loops
    "LOAD_|STORE_(FAST|ATTR|SUBSCR)|BINARY_|UNARY_|COMPARE_OP|BUILD_TUPLE|UNPACK_SEQUENCE|(PRE)?CALL|PUSH_NULL"
    "|POP_(TOP|ITER)|RETURN_(VALUE|CONST)|RESUME|(GET|FOR)_ITER|END_FOR|JUMP_BACKWARD|COPY|SWAP|EXTENDED_ARG|NOP"
)
_TRACEABLE: set[Callable[..., Any]] = set()


class _UntraceableError(Exception):
    pass


class _Value:
    """A stand-in: a numba type and, while code is being written, the LLVM value. A tuple is a tuple of these."""

    __slots__ = ("_code", "_kind", "_trace")

    def __init__(self, trace: "_Trace", kind: Any, code: Any) -> None:
        for name, value in (("_trace", trace), ("_kind", kind), ("_code", code)):
            object.__setattr__(self, name, value)

    def __bool__(self) -> bool:
        raise _UntraceableError

    __iter__ = __bool__

    def __getattr__(self, name: str) -> Any:
        return self._trace.read(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        self._trace.write(self, name, value)

    def __getitem__(self, index: Any) -> Any:
        return self._trace.call(operator.getitem, self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._trace.call(operator.setitem, self, index, value)


def _arithmetic(operation: Callable[..., Any], reflected: bool) -> Callable[..., Any]:
    def apply(value: _Value, *other: Any) -> Any:
        if isinstance(value._kind, types.Array):  # for which `a += b` is not `a = a + b`
            raise _UntraceableError
        return value._trace.call(operation, *((*other, value) if reflected else (value, *other)))

    return apply


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor", "rshift"):
    setattr(_Value, f"__{_name}__", _arithmetic(getattr(operator, f"__{_name}__"), False))
    setattr(_Value, f"__r{_name}__", _arithmetic(getattr(operator, f"__{_name}__"), True))
for _name in ("neg", "lt", "le", "gt", "ge", "eq", "ne"):
    setattr(_Value, f"__{_name}__", _arithmetic(getattr(operator, _name), False))


class _Module(NamedTuple):
    trace: "_Trace"
    module: ModuleType

    def __getattr__(self, name: str) -> Any:
        return self.trace.stand_in(getattr(self.module, name))


class _Trace:
    """One run of a helper. Without a builder it finds types alone."""

    def __init__(self, context: Any = None, builder: Any = None) -> None:
        self._context, self._builder, self._operations = context, builder, 0
        self.references: list[tuple[Any, Any]] = []
        """The results of operations, each of which numba counts as a new reference."""

    def run(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        """Call a copy of the function that sees nothing but stand-ins, and so can change nothing."""
        names: dict[str, Any] = {"__builtins__": {}}
        for name in _globals_of(function.__code__):
            known = function.__globals__ if name in function.__globals__ else function.__builtins__
            names[name] = self.stand_in(known[name])
        cells = tuple(CellType(self.stand_in(cell.cell_contents)) for cell in function.__closure__ or ())
        return FunctionType(function.__code__, names, closure=cells)(*arguments)

    def stand_in(self, value: Any) -> Any:
        if value is range or type(value) is int or (isinstance(value, type) and issubclass(value, tuple)):
            return value
        if value is len:
            return lambda items: len(items) if isinstance(items, tuple) else self.call(len, items)
        if type(value) is tuple:
            return tuple(map(self.stand_in, value))
        if value is math or value is np:
            return _Module(self, value)
        return partial(self.call, value) if callable(value) else self.opened(*self.packed(value))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        self._operations += 1
        if self._operations > _MOST_OPERATIONS and not self._builder:
            raise _UntraceableError
        kinds = tuple(map(_type_of, arguments))
        if function in _TRACEABLE and (result := _result_type(function, kinds)) is not None:
            return self.run(function, self._held(arguments)) if self._builder else self.opened(result, None)
        callee, signature = _resolved(function, kinds)
        if len(signature.args) == 1 < len(arguments):  # numba packs those of `max` and `min`
            arguments = (arguments,)
        if not self._builder:
            return self.opened(signature.return_type, None)
        emit = self._context.get_function(callee, signature)
        return self._result(signature.return_type, emit(self._builder, self._cast(arguments, signature)))

    def read(self, owner: _Value, name: str) -> Any:
        if not isinstance(owner._kind, types.Record) or name not in owner._kind.fields:
            raise _UntraceableError
        kind = cpu_target.typing_context.resolve_getattr(owner._kind, name)
        if not self._builder:
            return self.opened(kind, None)
        emit = self._context.get_getattr(owner._kind, name)
        return self._result(kind, emit(self._context, self._builder, owner._kind, owner._code, name))

    def write(self, owner: _Value, name: str, value: Any) -> None:
        kinds = owner._kind, _type_of(value)
        if not isinstance(kinds[0], types.Record) or not isinstance(kinds[1], types.Number | types.Boolean):
            raise _UntraceableError
        signature = cpu_target.typing_context.resolve_setattr(kinds[0], name, kinds[1])
        if signature is None:
            raise _UntraceableError
        if self._builder:
            self._context.get_setattr(name, signature)(self._builder, self._cast((owner, value), signature))

    def opened(self, kind: Any, code: Any) -> Any:
        """Return the stand-in for a value."""
        if not isinstance(kind, types.BaseTuple):
            return None if kind == types.none else _Value(self, kind, code)
        items = cgutils.unpack_tuple(self._builder, code, len(kind)) if self._builder else [None] * len(kind)
        return _tuple_of(getattr(kind, "instance_class", tuple), map(self.opened, kind, items))

    def packed(self, value: Any) -> tuple[Any, Any]:
        """Return the type and the LLVM value of a stand-in or a constant."""
        kind = _type_of(value)
        if isinstance(value, _Value) or not self._builder:
            return kind, value._code if isinstance(value, _Value) else None
        if isinstance(value, tuple):
            return kind, self._context.make_tuple(
                self._builder, kind, [self.packed(item)[1] for item in value]
            )
        if isinstance(value, str):  # its type says all
            return kind, self._context.get_dummy_value()
        return kind, self._context.get_constant_generic(self._builder, kind, value)

    def _held(self, value: Any) -> Any:
        """Turn constants into stand-ins, since a helper's types were found with those."""
        if isinstance(value, tuple):
            return _tuple_of(type(value), map(self._held, value))
        return self.opened(*self.packed(value))

    def _cast(self, arguments: tuple[Any, ...], signature: Any) -> list[Any]:
        pairs = zip(map(self.packed, arguments), signature.args, strict=True)
        return [self._context.cast(self._builder, code, kind, wanted) for (kind, code), wanted in pairs]

    def _result(self, kind: Any, code: Any) -> Any:
        if kind != types.none:
            self.references.append((kind, code))
        return self.opened(kind, code)


def _tuple_of(kind: Any, items: Iterable[Any]) -> Any:
    return tuple(items) if kind is tuple else kind(*items)


def _type_of(value: Any) -> Any:
    if isinstance(value, _Value):
        return value._kind
    if isinstance(value, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in value], type(value))
    if isinstance(value, str):
        return types.literal(value)
    if value is None or isinstance(value, int | float | np.number):
        return cpu_target.typing_context.resolve_value_type(value)
    raise _UntraceableError


@cache
def _globals_of(code: CodeType) -> set[str]:
    """Return the global names that the code reads, if it has nothing but arithmetic, calls and `for` loops."""
    steps = list(dis.get_instructions(code))
    if code.co_exceptiontable or not all(_PLAIN.match(step.opname) for step in steps):
        raise _UntraceableError
    return {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}


@cache
def _resolved(function: Callable[..., Any], kinds: tuple[Any, ...]) -> tuple[Any, Any]:
    callee = cpu_target.typing_context.resolve_value_type(function)
    signature = remembering(cpu_target.typing_context).resolve_function_type(callee, kinds, {})
    if (
        not isinstance(callee, types.Function)
        or signature is None
        or len(signature.args) not in (1, len(kinds))
    ):
        raise _UntraceableError
    return callee, signature


@cache
def _result_type(function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    """Return the type of a helper's result, or None if it cannot be traced with arguments of these types."""
    trace = _Trace()
    with suppress(Exception):  # if it is an error in the helper, numba will report it
        return _type_of(trace.run(function, tuple(trace.opened(kind, None) for kind in kinds)))
    return None


def offer(function: Callable[..., Any]) -> None:
    """Have numba trace calls of this function where it can. Register its usual compilation afterwards."""

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: Any, keywords: Any) -> Any:
            result = None if keywords else _result_type(function, tuple(kinds))
            return result if result is None else result(*kinds)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if context.error_model.raise_on_fp_zero_division:
            context = context.subtarget(error_model=callconv.create_error_model("numpy", context))
        trace = _Trace(lean_context(context), builder)
        kind, result = trace.packed(trace.run(function, tuple(map(trace.opened, signature.args, values))))
        context.nrt.incref(builder, kind, result)
        for reference in trace.references:
            context.nrt.decref(builder, *reference)
        return result

    _TRACEABLE.add(function)
    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(emit)
