"""A hint to the processor, for kernels whose time goes to waiting for memory."""

from typing import Any

from morsedb.core.runtime.jit import instruction


def _prefetch(_context: Any, array: Any, index: Any) -> Any:
    """``prefetch(array, i)`` starts to load the i-th item of a contiguous array. Any i is harmless."""
    from llvmlite import ir
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        item = builder.gep(data, [context.cast(builder, arguments[1], index, types.intp)])
        address, flag = builder.bitcast(item, ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        # For reading, into every level, of the data cache.
        builder.call(hint, [address, flag(0), flag(3), flag(1)])

    return types.none(array, index), generate


prefetch = instruction(_prefetch, plain=lambda array, index: None)
