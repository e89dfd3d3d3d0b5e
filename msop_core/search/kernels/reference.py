"""`by_reference(named_tuple)`: the same fields, behind one pointer.

Numba passes a tuple of arrays as some eighty separate arguments, which slows each call and adds to
the time to compile. The reference points into the frame of the entry kernel that made it, so it
must not be returned.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, field: str) -> Any:
        return reference.target[reference.target.fields.index(field)]


def _load_field(_context: Any, builder: Any, reference: Reference, pointer: Any, field: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(field)))


def _refer_to(_context: Any, fields: Any) -> tuple[Any, Callable[..., Any]]:
    return Reference(fields)(
        fields
    ), lambda _context, builder, _signature, arguments: cgutils.alloca_once_value(builder, arguments[0])


register_model(Reference)(_Pointer)
infer_getattr(_FieldTypes)
lower_getattr_generic(Reference)(_load_field)

if TYPE_CHECKING:

    def by_reference(fields: Fields) -> Fields: ...
else:
    by_reference = intrinsic(_refer_to)
