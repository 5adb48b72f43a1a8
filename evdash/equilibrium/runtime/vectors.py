"""Vector instructions that numba would not choose by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WINDOW = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WINDOW)


def _add_to_window(
    _: Any, bins: Any, limits: Any, start: Any, offset: Any, slope: Any, amount: Any
) -> tuple[Any, Any]:
    """With s(k) = offset + slope × k cut to [0, 1], add amount × (s(k + 1) − s(k)) to `bins[start + k]`.

    Returns whether any of these bins is then above its limit. Both arrays are contiguous. A loop's end would
    be hard to predict.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def window(argument: int) -> Any:
            data = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
            return builder.bitcast(builder.gep(data, [arguments[2]]), _VECTOR.as_pointer())

        def repeated(argument: int) -> Any:
            first = builder.insert_element(_VECTOR(None), arguments[argument], ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WINDOW)(None))

        def share(first: int) -> Any:
            zero, one = _VECTOR(None), _VECTOR([1.0] * WINDOW)
            steps = _VECTOR([float(first + k) for k in range(WINDOW)])
            line = builder.fadd(repeated(3), builder.fmul(repeated(4), steps))
            line = builder.select(builder.fcmp_ordered(">", line, zero), line, zero)
            return builder.select(builder.fcmp_ordered("<", line, one), line, one)

        added = builder.fmul(repeated(5), builder.fsub(share(1), share(0)))
        sums = builder.fadd(builder.load(window(0), align=8), added)
        builder.store(sums, window(0), align=8)
        above = builder.fcmp_ordered(">", sums, builder.load(window(1), align=8))
        return builder.icmp_unsigned("!=", builder.bitcast(above, ir.IntType(WINDOW)), ir.IntType(WINDOW)(0))

    number = types.float64
    return types.boolean(bins, limits, types.int64, number, number, number), generate


def _larger(_: Any, one: Any, other: Any) -> tuple[Any, Any]:
    """Of two numbers, neither NaN. `a[i] = max(a[i], x)` compiles to a masked store, which is slow."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        function = builder.module.declare_intrinsic(
            "llvm.maxnum", [kind], ir.FunctionType(kind, [kind, kind])
        )
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return one(one, one), generate


add_to_window: Any = intrinsic(_add_to_window)
larger: Any = intrinsic(_larger)
