"""Options that rest on numba's internals. They are only for speed: `compiler` does without if this import fails.

numba optimises every function together with all that it calls, and makes machine code of that, at each level of the
call tree. The kernel runs only the copy inside its entry point, so the others are compiled just far enough to link.
The kernel also allocates nothing, and counting references to its arrays would cost more than the search itself.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """Keeps its code for callers to link, and leaves the JIT engine nothing to generate."""

    def _optimize_final_module(self) -> None:
        self._for_callers = self._final_module.clone()
        for module, linkage in ((self._for_callers, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration:
                    function.linkage = linkage

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_callers


class _LinkOnly(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


_NEEDED = {
    JITCodeLibrary: ("_optimize_final_module", "_get_module_for_linking", "_ensure_finalized", "enable_object_caching"),
    Compiler: ("define_pipelines",),
    CPUTargetOptions: ("_nrt", "no_cfunc_wrapper"),
}
if not all(hasattr(owner, name) for owner, names in _NEEDED.items() for name in names):
    raise ImportError("this release of numba lacks a hook that the shortcuts need")

ENTRY_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
INNER_OPTIONS: dict[str, Any] = {**ENTRY_OPTIONS, "pipeline_class": _LinkOnly}
