"""Compiles a helper only as far as the kernels that inline it need.

Numba would optimise each helper and make machine code of it, although that code is never called.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary

from environment.compute.pipeline import LeanCompiler


class HelperCompiler(LeanCompiler):
    """Numba's own passes, which leave their result as LLVM code."""

    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, _Unfinished(target.codegen(), "helper"), *arguments)


class _Unfinished(JITCodeLibrary):
    _shared_module: Any

    @property
    def codegen(self) -> Any:
        return self

    def set_env(self, name: str, environment: Any) -> None:
        """Only code that handles Python objects needs an environment, and helpers do not."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Numba would change a copy, to keep the original for making machine code."""
        self._ensure_finalized()
        if self._shared_module is None:
            self._shared_module = self._final_module
            for function in self._final_module.functions:
                if not function.is_declaration and function.linkage == Linkage.external:
                    function.linkage = "linkonce_odr"
        return self._shared_module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0
