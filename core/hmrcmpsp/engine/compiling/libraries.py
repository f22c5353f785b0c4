"""Spares LLVM the work that numba would have it do for nothing, which is over half of a compile.

numba optimises each helper together with all that it calls, and makes machine code of it, only to do both
again in every caller. It also optimises the long wrapper that unpacks a kernel's arguments, with a second
copy of the kernel inside.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.environment import lookup_environment

_WRAPPER_PREFIX = "_ZN7cpython"


class _HelperLibrary(JITCodeLibrary):
    """Holds one helper as LLVM's code, which becomes machine code only as part of a kernel."""

    @property
    def codegen(self) -> Any:
        """numba would point its machine code at a Python environment, and it has none yet."""
        return SimpleNamespace(set_env=lambda *_: None)

    def finalize(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """The helper with all that it calls, each of them once."""
        if self._shared_module is None:
            helpers, finished = [self], {}
            for helper in helpers:
                for library in helper._linking_libraries:
                    if not isinstance(library, _HelperLibrary):
                        finished[library] = library._get_module_for_linking()
                    elif library not in helpers:
                        helpers.append(library)
            module = self._final_module.clone()
            for other in (*(helper._final_module for helper in helpers[1:]), *finished.values()):
                module.link_in(other, preserve=True)
            for function in module.functions:
                if not function.is_declaration and function.linkage == binding.Linkage.external:
                    function.linkage = "linkonce_odr"  # A caller may get it twice, and drop it once inlined.
            self._shared_module = module
        return self._shared_module


class _KernelLibrary(JITCodeLibrary):
    """Holds a kernel, and its wrapper for calls from Python."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_WRAPPER_PREFIX):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        """numba would do so twice, to prune the counts of references that kernels do not keep."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def finalize(self) -> None:
        super().finalize()
        # Only now do the helpers have machine code to point at their environments, which `print` needs.
        for variable in self._final_module.global_variables:
            if environment := lookup_environment(variable.name):
                self.codegen.set_env(variable.name, environment)


class HelperCompiler(Compiler):
    """numba's compiler, for functions that only compiled code calls."""

    library_class: type[JITCodeLibrary] = _HelperLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class KernelCompiler(HelperCompiler):
    """numba's compiler, for functions that Python calls."""

    library_class = _KernelLibrary
