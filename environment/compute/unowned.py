"""Takes the counting of references out of code in which no array has an owner.

A `Call`'s arguments have none, so unless the code allocates, every count is a call that does nothing. It would still
cost much, since the processor's vector registers are saved around it. With no counts to prune, and its vector
instructions already written as lanes, such code needs only one of numba's three rounds of optimisation.
"""

import re
from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary

from environment.compute.pipeline import LeanCompiler

_ALLOCATES = re.compile("NRT_.*(alloc|new|adapt)", re.IGNORECASE)
_COUNTERS = ("NRT_incref", "NRT_decref")


class UnownedCompiler(LeanCompiler):
    """Numba's own passes, for a function that is given no owned array."""

    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        library = _Uncounted(target.codegen(), "unowned")
        library.enable_object_caching()
        super().__init__(typing, target, library, *arguments)


class _Uncounted(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        module = self._final_module
        functions = {function.name: function for function in module.functions}
        for name in () if any(map(_ALLOCATES.match, functions)) else functions.keys() & _COUNTERS:
            functions[name].name = stub = f"unowned_{name}"  # the linker puts the empty body in its place
            empty = binding.parse_assembly(f"define void @{stub}(ptr %owner) alwaysinline {{ ret void }}")
            empty.triple, empty.data_layout = module.triple, module.data_layout
            module.link_in(empty)
            module.get_function(stub).linkage = "internal"
        tuning = binding.create_pipeline_tuning_options(speed_level=min(int(numba.config.OPT), 2))
        tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)
