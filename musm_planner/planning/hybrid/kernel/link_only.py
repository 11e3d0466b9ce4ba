"""Compile a function no further than is needed to link it into its caller.

numba optimises every function together with all that it calls, and makes machine code of that, at each level of the
call tree. The kernel runs only the copy inside its entry point, and the others took two thirds of the time to compile.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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


# These hooks are private to numba. A release without them compiles the usual way, which is slower and as correct.
_HOOKS = ("_optimize_final_module", "_get_module_for_linking", "_ensure_finalized")
PIPELINE = _LinkOnly if all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS) else Compiler
