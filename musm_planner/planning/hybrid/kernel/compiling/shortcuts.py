"""Options that rest on numba's internals. They are only for speed: `compiler` does without if this import fails.

numba optimises every function together with all that it calls, and makes machine code of that, at each level of the
call tree. The kernel runs only the copy inside its entry point, so here the functions are only translated, and are
linked and optimised once, as a whole. The kernel also allocates nothing, and counting references to its arrays would
cost more than the search itself.
"""

from typing import Any

from numba.core.codegen import CPUCodegen, JITCodeLibrary
from numba.core.codegen import ll as llvm
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions


class _FunctionCode(JITCodeLibrary):  # type: ignore[misc]
    """The code of one function, as it was translated, for the entry point to link."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._final_module.data_layout

    def finalize(self) -> None:
        # The JIT engine gets only the variable in which numba will note the function's environment.
        self.code: Any = self._final_module
        variables = (str(each) for each in self.code.global_variables if each.linkage == llvm.Linkage.common)
        self._final_module: Any = llvm.parse_assembly("\n".join(variables))
        self._finalize_final_module()


class _InlinedCode(_FunctionCode):
    """numba's own `forceinline` would have each callee compiled twice: for callers with the flag, and without it."""

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration:
                function.attributes.add("alwaysinline")
        super().add_ir_module(ir_module)


class _KernelCode(_FunctionCode):
    """The entry point, with every function that it reaches."""

    def finalize(self) -> None:
        module, linked = self._final_module, set[Any]()
        exported = {function.name for function in module.functions if not function.is_declaration}
        while self._linking_libraries:
            if (library := self._linking_libraries.pop()) not in linked:
                linked.add(library)
                if isinstance(library, _FunctionCode):
                    self._linking_libraries += library._linking_libraries
                    module.link_in(library.code, preserve=True)
                else:
                    module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not (function.is_declaration or function.name in exported):
                function.linkage = "internal"
        if hasattr(CPUCodegen, "_pass_builder"):
            self._optimize_lightly(module)
        else:
            self._optimize_final_module()  # This numba is older than LLVM's pass builder.
        module.verify()
        self._finalize_final_module()

    def _optimize_lightly(self, module: Any) -> None:
        """The kernel's loops follow links, so vectorising and unrolling them gains nothing."""
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(module, builder)


def _options(library: type[_FunctionCode], **others: bool) -> dict[str, Any]:
    class Pipeline(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
            return super().define_pipelines()

    return {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": Pipeline, **others}


_NEEDED = {
    JITCodeLibrary: (
        *("_optimize_functions", "_get_module_for_linking", "_finalize_final_module"),
        *("_optimize_final_module", "add_ir_module", "finalize", "enable_object_caching"),
    ),
    Compiler: ("define_pipelines",),
    CPUTargetOptions: ("_nrt", "no_cfunc_wrapper", "no_rewrites"),
}
if not all(hasattr(owner, name) for owner, names in _NEEDED.items() for name in names):
    raise ImportError("this release of numba lacks a hook that the shortcuts need")

ENTRY_OPTIONS = _options(_KernelCode)
INNER_OPTIONS = _options(_FunctionCode, no_rewrites=True)
INLINED_OPTIONS = _options(_InlinedCode, no_rewrites=True)
