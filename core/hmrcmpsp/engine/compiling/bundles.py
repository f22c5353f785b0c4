"""Named tuples that kernels pass as one pointer.

numba passes a tuple as all its parts, and an array as seven. A problem has some forty arrays, so each call
would take hundreds of arguments, and compiling them would take twice as long.
"""

import zlib
from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

_T = TypeVar("_T", bound=type)
_FORMER_NAMES: dict[tuple[type, str], str] = {}


class BundleType(types.Type):
    """numba's type for a pointer to a named tuple."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"{contents.instance_class.__name__}_{zlib.crc32(contents.name.encode()):x}")

    @property
    def key(self) -> Any:
        return self.contents

    def position_of(self, name: str) -> int | None:
        name = _FORMER_NAMES.get((self.contents.instance_class, name), name)
        return self.contents.fields.index(name) if name in self.contents.fields else None


def bundle(named_tuple: _T) -> _T:
    """Class decorator for a named tuple that Python makes and kernels only read by field name."""

    @typeof_impl.register(named_tuple)
    def _type_of(value: Any, context: Any) -> BundleType:
        return BundleType(types.NamedTuple([typeof_impl(part, context) for part in value], named_tuple))

    return named_tuple


def former_name(named_tuple: Any, former: str, field: str) -> None:
    """Keep the former name of a bundle's field working, in Python and in kernels."""
    setattr(named_tuple, former, property(attrgetter(field), doc=f"The former name of `{field}`."))
    _FORMER_NAMES[named_tuple, former] = field

    def taking_either(method: Callable[..., Any]) -> Any:
        @wraps(method)
        def renaming(*arguments: Any, **fields: Any) -> Any:
            return method(*arguments, **{field if name == former else name: v for name, v in fields.items()})

        return renaming

    named_tuple.__new__ = staticmethod(taking_either(named_tuple.__new__))
    named_tuple._replace = taking_either(named_tuple._replace)


@register_model(BundleType)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BundleType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.contents).get_value_type().as_pointer())


@unbox(BundleType)
def _from_python(kind: BundleType, value: Any, call: Any) -> NativeValue:
    """The contents live on the stack of the call from Python."""
    if not call.context.enable_nrt:
        pointer = cgutils.alloca_once(call.builder, call.context.get_value_type(kind.contents))
        return NativeValue(pointer, _unpack(kind, value, pointer, call))
    contents = call.unbox(kind.contents, value)

    def release() -> None:
        if contents.cleanup:
            contents.cleanup()
        call.context.nrt.decref(call.builder, kind.contents, contents.value)

    return NativeValue(cgutils.alloca_once_value(call.builder, contents.value), contents.is_error, release)


def _unpack(kind: BundleType, value: Any, pointer: Any, call: Any) -> Any:
    """Fill the fields where they lie, which is far less code than numba's way. Returns whether it failed."""
    builder, python, failed = call.builder, call.pyapi, cgutils.false_bit
    for position, part in enumerate(kind.contents):
        item = python.tuple_getitem(value, position)
        field = cgutils.gep_inbounds(builder, pointer, 0, position)
        if isinstance(part, types.Array):
            code = python.numba_array_adaptor(item, builder.bitcast(field, python.voidptr))
            is_error = cgutils.is_not_null(builder, code)
        else:
            native = call.unbox(part, item)
            builder.store(native.value, field)
            is_error = native.is_error
        failed = builder.or_(failed, is_error)
    return failed


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:  # type: ignore[override]
        position = kind.position_of(name)
        return None if position is None else kind.contents[position]


@lower_getattr_generic(BundleType)
def _field(context: Any, builder: Any, kind: BundleType, pointer: Any, name: str) -> Any:
    position = kind.position_of(name)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))
    # Tuples do not change; saying so spares a reload after every store to an array.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    if context.enable_nrt:
        context.nrt.incref(builder, kind.contents[position], value)
    return value
