"""Numba's passes over a function, less those that would find nothing to do, and with less work repeated."""

from functools import cache
from types import CodeType
from typing import Any

from numba import types
from numba.core import typed_passes, untyped_passes
from numba.core.compiler import Compiler

from environment.compute.lean import is_extreme_of_two, lean_context

_FOR_ARRAY_EXPRESSIONS = (typed_passes.NopythonRewrites,)
_FOR_INNER_FUNCTIONS = (untyped_passes.InlineClosureLikes,)


class LeanCompiler(Compiler):
    """Compiles a kernel, and is the base of the compilers of helpers and of `Call`s."""

    def __init__(self, typing: Any, target: Any, *arguments: Any) -> None:
        super().__init__(remembering(typing), lean_context(target), *arguments)

    def define_pipelines(self) -> Any:
        (pipeline,), code = super().define_pipelines(), self.state.func_id.func.__code__
        has_inner = any(isinstance(constant, CodeType) for constant in code.co_consts)
        idle = _FOR_ARRAY_EXPRESSIONS + (() if has_inner else _FOR_INNER_FUNCTIONS)
        pipeline.passes = [entry for entry in pipeline.passes if entry[0] not in idle]
        return [pipeline]


class _Remembering:
    """A typing context that works out the type of each call once. Numba would try every overload each time."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._signatures: dict[Any, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or (isinstance(function, types.Type) and not isinstance(function, types.Function)):
            return self._context.resolve_function_type(function, arguments, keywords)
        if is_extreme_of_two(getattr(function, "typing_key", None), arguments):
            kinds = [types.unliteral(kind) for kind in arguments]
            return self._context.unify_types(*kinds)(*kinds)
        key = function, tuple(arguments)
        if self._signatures.get(key) is None:
            self._signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return self._signatures[key]


@cache
def remembering(context: Any) -> _Remembering:
    """Return the typing context that stands in for this one."""
    return _Remembering(context)
