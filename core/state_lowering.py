"""How Numba reads and writes a `State`: its type, and the machine code for its fields and their items."""

import hashlib
import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.arrayobj import getitem_array_tuple, populate_array, setitem_array

_WORD = ir.IntType(64)


class StateType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, layout: dict[str, tuple[int, Any]], is_constant: bool) -> None:
        self.layout, self.is_constant = layout, is_constant
        super().__init__(f"{name}_{hashlib.sha256(repr(layout).encode()).hexdigest()[:12]}")


@register_model(StateType)
class _StateModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: StateType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@infer_getattr
class _StateFields(AttributeTemplate):  # type: ignore[misc]
    key = StateType

    def generic_resolve(self, kind: StateType, name: str) -> Any:
        return kind.layout[name][1] if name in kind.layout else None


@unbox(StateType)  # type: ignore[untyped-decorator]
def _from_python(kind: StateType, state: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(state, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


def _slot(builder: Any, block: Any, place: int, held: Any) -> Any:
    return builder.bitcast(builder.gep(block, [_WORD(place)], inbounds=True), held.as_pointer())


@lower_getattr_generic(StateType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, kind: StateType, block: Any, name: str) -> Any:
    place, field = kind.layout[name]
    if isinstance(field, types.Number) and not kind.is_constant:
        return builder.load(_slot(builder, block, place, context.get_value_type(field)))

    def fixed(offset: int, held: Any) -> Any:
        value = builder.load(_slot(builder, block, place + offset, held))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(field, types.Number):
        return fixed(0, context.get_value_type(field))
    if isinstance(field, StateType):
        return fixed(0, _WORD.as_pointer())
    array = context.make_array(field)(context, builder)
    shape = [fixed(1 + axis, _WORD) for axis in range(field.ndim)]
    itemsize = _WORD(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    strides = [itemsize]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    packed = [cgutils.pack_array(builder, values) for values in (shape, strides)]
    populate_array(array, fixed(0, array.data.type), *packed, itemsize, meminfo=None)
    return array._getvalue()


@lower_setattr_generic(StateType)  # type: ignore[untyped-decorator]
def _write_number(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    place, field = signature.args[0].layout[name]
    if signature.args[0].is_constant:
        raise TypeError(f"{name} is a constant, so a kernel cannot assign it")
    if not isinstance(field, types.Number):
        raise TypeError(f"{name} is not a number, so it cannot be assigned")
    value = context.cast(builder, arguments[1], signature.args[1], field)
    builder.store(value, _slot(builder, arguments[0], place, value.type))


class ForwardArray(types.Array):  # type: ignore[misc]
    """An array in which a negative index is out of bounds, instead of counting from the end."""

    def __init__(self, dtype: Any, ndim: int, layout: str, readonly: bool) -> None:
        super().__init__(dtype, ndim, layout, readonly, name=f"forward({dtype}, {ndim}d, {layout}, {readonly})")


register_model(ForwardArray)(models.ArrayModel)


def _unsigned(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, list[Any]]:
    """The same access with unsigned indices, which Numba does not wrap around."""
    kinds, indices = [signature.args[1]], [arguments[1]]
    if isinstance(kinds[0], types.BaseTuple):
        kinds, indices = list(kinds[0]), cgutils.unpack_tuple(builder, indices[0])
    for axis, kind in enumerate(kinds):
        if isinstance(kind, types.Integer):
            kinds[axis], indices[axis] = types.uintp, context.cast(builder, indices[axis], kind, types.intp)
    index = types.BaseTuple.from_types(kinds)
    changed = signature.replace(args=(signature.args[0], index, *signature.args[2:]))
    return changed, [arguments[0], context.make_tuple(builder, index, indices), *arguments[2:]]


@lower_builtin(operator.getitem, ForwardArray, types.Integer)  # type: ignore[untyped-decorator]
@lower_builtin(operator.getitem, ForwardArray, types.BaseTuple)  # type: ignore[untyped-decorator]
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return getitem_array_tuple(context, builder, *_unsigned(context, builder, signature, arguments))


@lower_builtin(operator.setitem, ForwardArray, types.Any, types.Any)  # type: ignore[untyped-decorator]
def _write_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return setitem_array(context, builder, *_unsigned(context, builder, signature, arguments))
