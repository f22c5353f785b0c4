"""The few operations that numba has no syntax for. LLVM maps the vectors to whatever the processor has."""

from typing import Any

from llvmlite import ir
from numba import extending, types

# Callers leave out an intrinsic's first argument, which numba's own annotation does not say.
intrinsic: Any = extending.intrinsic
LANES = 64
_BYTE, _INDEX, _WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
_BYTES = ir.VectorType(_BYTE, LANES)


def _cells(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """A vector pointer to `array[offset]`, from an intrinsic's first two arguments."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _BYTES.as_pointer())


def _repeated(builder: Any, byte: Any, width: int = LANES) -> Any:
    first = builder.insert_element(ir.Constant(ir.VectorType(_BYTE, width), ir.Undefined), byte, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, width), None))


@intrinsic
def cells_below(_typing: Any, cells: Any, offset: Any, amount: Any) -> Any:
    """A bit for each of the 64 bytes from `offset` that is less than `amount`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = builder.load(_cells(context, builder, signature, arguments), align=1)
        return builder.bitcast(builder.icmp_unsigned("<", values, _repeated(builder, arguments[2])), _WORD)

    return types.uint64(cells, types.intp, types.uint8), generate


def _subtraction(width: int) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(_BYTE, width)
        pointer = builder.bitcast(_cells(context, builder, signature, arguments), kind.as_pointer())
        lanes = ir.Constant(kind, list(range(width)))
        inside = builder.icmp_unsigned("<", lanes, _repeated(builder, arguments[3], width))
        taken = builder.select(inside, _repeated(builder, arguments[2], width), ir.Constant(kind, None))
        builder.store(builder.sub(builder.load(pointer, align=1), taken), pointer, align=1)
        return context.get_dummy_value()

    return generate


@intrinsic
def subtract_from_cells(_typing: Any, cells: Any, offset: Any, amount: Any, count: Any) -> Any:
    """Subtract `amount` from the first `count` of the 64 bytes from `offset`."""
    return types.void(cells, types.intp, types.uint8, types.uint8), _subtraction(LANES)


@intrinsic
def subtract_from_few_cells(_typing: Any, cells: Any, offset: Any, amount: Any, count: Any) -> Any:
    """The same for at most 32 bytes. That is quicker, since they seldom span two lines of the cache."""
    return types.void(cells, types.intp, types.uint8, types.uint8), _subtraction(LANES // 2)


@intrinsic
def copy_cells(_typing: Any, cells: Any, offset: Any, source: Any) -> Any:
    """Set the 64 bytes from `offset` to those at the same place in `source`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[2])(context, builder, arguments[2]).data
        values = builder.load(
            builder.bitcast(builder.gep(data, [arguments[1]]), _BYTES.as_pointer()), align=1
        )
        builder.store(values, _cells(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return types.void(cells, types.intp, source), generate


@intrinsic
def trailing_zeros(_typing: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def leading_zeros(_typing: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def call_back(_typing: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the C function at `address` with pointers to two arrays' data."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _BYTE.as_pointer()
        function = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer] * 2).as_pointer())
        arrays = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (1, 2))
        builder.call(function, [builder.bitcast(array.data, pointer) for array in arrays])
        return context.get_dummy_value()

    return types.void(types.intp, first, second), generate
