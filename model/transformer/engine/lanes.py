"""Compiles a small Python function over eight numbers at a time to machine code, with LLVM.

The function is run once, on stand-ins that write down what is done to them. A loop over `each(n)` becomes a
loop in the machine code, and a loop over `range(n)` is unrolled. Numba would need seconds to compile what
this does in milliseconds, and would not keep a block of windows in one register.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

from ...errors import ModelError
from .compiler import LANES, SWITCH

if TYPE_CHECKING:
    from torch import Tensor

_COUNT: Any = ir.IntType(64)
_FLOATS, _BITS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_writer: ContextVar[Any] = ContextVar("writer")  # the IRBuilder of the function that is being traced
_compiling = threading.Lock()


def _operator(instruction: str, swapped: bool = False) -> Callable[[Any, Any], "Lanes"]:
    def apply(one: Any, other: Any) -> "Lanes":
        operands = (other, one) if swapped else (one, other)
        # "contract" lets a product and a sum become one instruction, and allows no other rearranging.
        return Lanes(getattr(_writer.get(), instruction)(*map(_code, operands), flags=["contract"]))

    return apply


class Lanes:
    """Eight single-precision numbers. Arithmetic is lane by lane."""

    def __init__(self, code: Any) -> None:
        self.code = code

    __add__ = __radd__ = _operator("fadd")
    __mul__ = __rmul__ = _operator("fmul")
    __sub__, __rsub__ = _operator("fsub"), _operator("fsub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv"), _operator("fdiv", swapped=True)


class Variable:
    """A `Lanes` value that a loop can change."""

    def __init__(self, start: Lanes | float = 0.0) -> None:
        writer = _writer.get()
        with writer.goto_entry_block():
            self._place = writer.alloca(_FLOATS)
        self.set(start)

    def get(self) -> Lanes:
        return Lanes(_writer.get().load(self._place))

    def set(self, value: Lanes | float) -> None:
        _writer.get().store(_code(value), self._place)

    def add(self, value: Lanes) -> None:
        self.set(self.get() + value)


class Array:
    """A tensor whose last axis is the lanes. `shape` and the indexes cover its other axes."""

    def __init__(self, start: Any, shape: list[Any], strides: list[Any]) -> None:
        self._start, self.shape, self._strides = start, shape, strides

    def __getitem__(self, indexes: tuple) -> Lanes:
        return Lanes(_writer.get().load(self._place(indexes), align=4))

    def __setitem__(self, indexes: tuple, value: Lanes | float) -> None:
        _writer.get().store(_code(value), self._place(indexes), align=4)

    def _place(self, indexes: tuple) -> Any:
        writer, place = _writer.get(), self._start
        for index, stride in zip(indexes, self._strides, strict=True):
            place = writer.gep(
                place, [writer.mul(_COUNT(index) if isinstance(index, int) else index, stride)]
            )
        return writer.bitcast(place, _FLOATS.as_pointer())


def each(count: Any) -> Iterator[Any]:
    """Emit a loop over one of an array's axes, whose size must be at least one."""
    writer = _writer.get()
    before, body = writer.block, writer.append_basic_block()
    writer.branch(body)
    writer.position_at_end(body)
    index = writer.phi(_COUNT)
    index.add_incoming(_COUNT(0), before)
    yield index
    following, after = writer.add(index, _COUNT(1)), writer.append_basic_block()
    index.add_incoming(following, writer.block)
    writer.cbranch(writer.icmp_signed("<", following, count), body, after)
    writer.position_at_end(after)


def where_above(one: Lanes, other: Lanes | float, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    writer = _writer.get()
    above = writer.fcmp_ordered(">", one.code, _code(other))
    return Lanes(writer.select(above, _code(then), _code(otherwise)))


def maximum(one: Lanes, other: Lanes | float) -> Lanes:
    return where_above(one, other, one, other)


def sqrt(x: Lanes) -> Lanes:
    writer, name = _writer.get(), f"llvm.sqrt.v{LANES}f32"
    root = writer.module.globals.get(name) or ir.Function(
        writer.module, ir.FunctionType(_FLOATS, [_FLOATS]), name
    )
    return Lanes(writer.call(root, [x.code]))


def polynomial(x: Lanes, coefficients: list[float]) -> Lanes:
    """Σ c_n x^n."""
    return (
        x * (coefficients[1] if len(coefficients) == 2 else polynomial(x, coefficients[1:])) + coefficients[0]
    )


def exp2(x: Lanes) -> Lanes:
    """2^x for x ≤ 0, to seven digits and never below 2^-60, since tinier numbers are slow to multiply."""
    writer, x = _writer.get(), maximum(x, -60)
    rounder = 1.5 * 2**23  # adding it leaves the nearest whole number in the lowest bits
    whole = x + rounder
    near_zero = np.polynomial.Chebyshev.interpolate(np.exp2, 5, [-0.5, 0.5]).convert(
        kind=np.polynomial.Polynomial
    )
    power = polynomial(x - (whole - rounder), near_zero.coef.tolist())
    exponent = writer.shl(writer.bitcast(whole.code, _BITS), _BITS([23] * LANES))
    return Lanes(writer.bitcast(writer.add(writer.bitcast(power.code, _BITS), exponent), _FLOATS))


def run(kernel: Callable[..., None], *tensors: "Tensor", **constants: int) -> None:
    """Call a kernel on single-precision CPU tensors, whose last two axes are adjacent blocks of lanes."""
    arguments, ranks = [], []
    for each in tensors:
        shape, strides = tuple(each.shape), each.stride()
        adjacent = strides[-1] == 1 and (strides[-2] == LANES or shape[-2] == 1)
        if not (adjacent and shape[-1] == LANES and each.element_size() == 4 and all(shape)):
            raise ValueError(f"{kernel.__name__} was given a tensor that is not laid out in lanes")
        arguments += (each.data_ptr(), *shape[:-1], *strides[:-2])
        ranks.append(len(shape) - 1)
    try:
        with _compiling:
            function, _ = compiled(kernel, tuple(ranks), tuple(constants.items()))
    except RuntimeError as error:
        raise ModelError(f"LLVM failed on {kernel.__name__}. Set {SWITCH}=off to use plain torch.") from error
    function(*arguments)


@cache
def compiled(kernel: Callable[..., None], ranks: tuple[int, ...], constants: tuple) -> tuple[Any, Any]:
    """Compile a kernel, and return it with the engine that holds its memory."""
    kinds = [kind for rank in ranks for kind in (ir.FloatType().as_pointer(), *[_COUNT] * (2 * rank - 1))]
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), kinds), "kernel")
    writer, arguments = ir.IRBuilder(function.append_basic_block()), iter(function.args)
    start = writer.append_basic_block()
    writer.branch(start)
    writer.position_at_end(start)
    _writer.set(writer)
    arrays = [
        Array(next(arguments), [*islice(arguments, rank)], [*islice(arguments, rank - 1), _COUNT(LANES)])
        for rank in ranks
    ]
    kernel(*arrays, **dict(constants))
    writer.ret_void()

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = llvm.get_host_cpu_features().flatten()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine = target.create_target_machine(llvm.get_host_cpu_name(), features, opt=2, jit=True)
    module = llvm.parse_assembly(str(function.module))
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.finalize_object()
    return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(kinds))(
        engine.get_function_address("kernel")
    ), engine


def _code(value: Lanes | float) -> Any:
    return value.code if isinstance(value, Lanes) else _FLOATS([float(value)] * LANES)
