"""Work that numba does and our kernels do not need. Like the cache, this leans on its internals."""

from functools import cache
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.np import numpy_support


class _LeanLibrary(JITCodeLibrary):
    """numba optimises three times, to prune the counting of references. With none, once will do."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class LeanCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LeanLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


@cache
def _record_type(dtype: Any, aligned: bool) -> Any:
    """numba would work this out anew at each call with a tuple of record arrays: 50 µs for each."""
    return _from_struct_dtype(dtype)


_from_struct_dtype = numpy_support.from_struct_dtype
numpy_support.from_struct_dtype = lambda dtype: _record_type(dtype, dtype.isalignedstruct)
