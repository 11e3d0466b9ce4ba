"""Pass a named tuple by reference in compiled code.

numba copies a tuple into every call, seven words for each array in it. For a `Search` that took more time than the
moves themselves, and doubled the time to compile. Like `shortcuts`, this is only for speed, and `compiler` does without
both if either fails to import: a pointer owns none of the arrays, so it is safe only while references are not counted.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):  # type: ignore[misc]
    """The type of a pointer to a named tuple, which has the tuple's attributes."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


def _load_attribute(_: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _by_reference(_: Any, target: Any) -> Any:
    def store_on_stack(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), store_on_stack


register_model(Reference)(_Pointer)
infer_getattr(_Attributes)
lower_getattr_generic(Reference)(_load_attribute)
by_reference = intrinsic(_by_reference)
"""A reference to a named tuple. It is valid until the function that made it returns."""
