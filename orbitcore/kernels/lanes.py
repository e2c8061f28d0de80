"""`Lanes`: eight float64 values that a kernel treats as one number, held in SIMD registers.

Code written for one orbit then runs for eight, and does not depend on the compiler's loop vectoriser.
In memory the lane is the last axis: `load(array, (i, j))` is `array[i, j, :]`. Nothing here checks bounds.
The functions exist only inside kernels; the elementwise ones take plain floats too.

`Singles` are eight float32 values, for terms so small that seven digits do. They take half the registers and half the
time. A plain number takes the precision of the lanes that it meets; the two kinds mix only by `narrow` and `widen`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import lower_builtin, models, overload, register_model, type_callable

WIDTH = 8
Lanes = Any  # in annotations: eight values, or a plain float where the code suits both
Singles = Any


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """numba's decorator, typed: callers do not pass a definition's first argument."""
    return extending.intrinsic(definition)


class _LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        super().__init__(name=f"Lanes({element})")
        self.element = element


_LANES, _SINGLES = _LanesType(types.float64), _LanesType(types.float32)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(manager.lookup(numba_type.element).get_value_type(), WIDTH))


def _lane(number: int) -> Any:
    return ir.IntType(32)(number)


def _assemble(builder: Any, values: list[Any]) -> Any:
    vector = ir.VectorType(values[0].type, WIDTH)(ir.Undefined)
    for number, value in enumerate(values):
        vector = builder.insert_element(vector, value, _lane(number))
    return vector


def _lanes_among(*kinds: Any) -> Any:
    """Their one kind of lanes, or None."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    if len(found) > 1:
        raise TypingError("Lanes and Singles do not mix: narrow or widen one")
    return found.pop() if found else None


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments in the result's precision, and spread over the lanes if it has lanes."""
    operands, result = [], signature.return_type
    for value, kind in zip(values, signature.args, strict=True):
        if not isinstance(kind, _LanesType):
            value = context.cast(builder, value, kind, getattr(result, "element", result))
            if isinstance(result, _LanesType):
                value = _assemble(builder, [value] * WIDTH)
        operands.append(value)
    return operands


def _elementwise(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    return (_lanes_among(*kinds) or types.float64)(*kinds), generate


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = values[0].type
        suffix = f"v{WIDTH}{kind.element.intrinsic_name}" if isinstance(kind, ir.VectorType) else kind.intrinsic_name
        shape = ir.FunctionType(kind, [value.type for value in values])
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}"), values)

    return emit


def _define_operator(operation: Any, in_place: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*_operands(context, builder, signature, values))

    for target in (operation, in_place):
        type_callable(target)(lambda context: lambda a, b: _lanes_among(a, b))
        for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(target, *kinds)(generate)


_define_operator(operator.add, operator.iadd, "fadd")
_define_operator(operator.sub, operator.isub, "fsub")
_define_operator(operator.mul, operator.imul, "fmul")
_define_operator(operator.truediv, operator.itruediv, "fdiv")
overload(operator.neg)(lambda a: (lambda a: -1.0 * a) if isinstance(a, _LanesType) else None)


def _conversion(source: Any, target: Any, instruction: str) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(target))

    return target(source), generate


@intrinsic
def narrow(_: Any, x: Any) -> Any:
    """`Lanes` as `Singles`."""
    return _conversion(_LANES, _SINGLES, "fptrunc")


@intrinsic
def widen(_: Any, x: Any) -> Any:
    """`Singles` as `Lanes`."""
    return _conversion(_SINGLES, _LANES, "fpext")


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _elementwise(_llvm("sqrt"), x)


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c in one instruction, for the innermost loops."""
    return _elementwise(_llvm("fmuladd"), a, b, c)


@intrinsic
def floor(_: Any, x: Any) -> Any:
    return _elementwise(_llvm("floor"), x)


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The smaller one, and `b` where `a` is NaN: so a clamped index is always in range."""
    return _elementwise(lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y), a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger one, and `b` where `a` is NaN."""
    return _elementwise(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y), a, b)


@intrinsic
def spread(_: Any, x: Any) -> Any:
    """The same value in every lane."""
    return _LANES(x), lambda *arguments: _operands(*arguments)[0]


@intrinsic
def lane(_: Any, x: Any, number: Any) -> Any:
    """One lane's value."""
    return x.element(x, types.intp), lambda context, builder, signature, values: builder.extract_element(*values)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, index_type = signature.args[:2]
    kinds = getattr(index_type, "types", None)  # those of a tuple
    parts = zip(cgutils.unpack_tuple(builder, values[1]), kinds, strict=True) if kinds else [(values[1], index_type)]
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    array = context.make_array(array_type)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, array_type, array, [*index, context.get_constant(types.intp, 0)])
    return builder.bitcast(first, context.get_value_type(_LANES).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index]`, where the array is contiguous and its last axis is the lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=context.get_value_type(_LANES))

    return (_LANES(array, index), generate) if array.layout == "C" else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """`array[index] = value`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(array, index, _LANES), generate) if array.layout == "C" else None


@intrinsic
def gather(_: Any, table: Any, rows: Any, column: Any) -> Any:
    """`table[rows, column]`: each lane reads a row of its own, in the table's precision."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        whole = builder.fptosi(values[1], ir.VectorType(ir.IntType(32), WIDTH))
        rows = [builder.sext(builder.extract_element(whole, _lane(n)), values[2].type) for n in range(WIDTH)]
        cells = [cgutils.get_item_pointer(context, builder, table, array, [row, values[2]]) for row in rows]
        return _assemble(builder, [builder.load(cell) for cell in cells])

    return _LanesType(table.dtype)(table, _LANES, types.intp), generate
