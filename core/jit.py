"""How models are compiled.

Only an `entry` runs compiled when Python calls it. A `kernel` or `rule` is compiled into the
entries that use it and is otherwise plain Python, which a test or a debugger can step through.
Compiled code does no reference counting, so it cannot allocate or return an array.

Numba would optimise each function, and emit its machine code, again at every level of the call
tree. Here that is done once, for the entry, which makes many small rules affordable to compile.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


def entry(function: Function) -> Function:
    """A function that Python calls. List it in the model's `kernels`, so that nodes can cache it."""
    return cast(Function, numba.njit(nogil=True, _nrt=False, error_model="numpy")(function))


def kernel(function: Function) -> Function:
    """A function that entries and other kernels may call."""
    return _register(function, inline=False)


def rule(function: Function) -> Function:
    """A small kernel, inlined wherever it is called."""
    return _register(function, inline=True)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(kind: Any) -> Any:
    """Every integer is passed as an int64, so that a function is compiled once."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


def _register(function: Function, inline: bool) -> Function:
    signature = inspect.signature(function)

    @cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
        target = cpu_target.target_context
        library = _LinkOnlyLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, positional: Any, named: Any) -> Any:
            arguments = signature.bind(*positional, **named).args
            return compiled(tuple(map(_widened, arguments))).signature.replace(pysig=signature)

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
    def call(context: Any, builder: Any, typed: Any, values: Any) -> Any:
        result = compiled(tuple(typed.args))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, typed, values)

    return function


def either(condition: bool, if_true: int, if_false: int) -> int:
    """A choice made without a branch, for a condition that the processor could only guess."""
    return if_true if condition else if_false


@type_callable(either)  # type: ignore[untyped-decorator]
def _type_either(_: Any) -> Any:
    return lambda condition, if_true, if_false: types.int64(types.boolean, types.int64, types.int64)


@lower_builtin(either, types.boolean, types.int64, types.int64)  # type: ignore[untyped-decorator]
def _emit_either(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    choice = builder.select(*values)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))  # or the compiler puts the branch back
    return choice


def ones(word: int) -> int:
    """How many bits are set in a word of 64."""
    return (int(word) % 2**64).bit_count()


@type_callable(ones)  # type: ignore[untyped-decorator]
def _type_ones(_: Any) -> Any:
    return lambda word: types.int64(types.int64)


@lower_builtin(ones, types.int64)  # type: ignore[untyped-decorator]
def _emit_ones(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    return builder.ctpop(values[0])


def prefetch(array: NDArray[Any], index: int, offset: int = 0) -> None:
    """Ask the processor to start loading `array[index]`, or only its part `offset` bytes in. Any index is harmless.

    Agents are met in random order, so a large population spends its time waiting for memory unless
    a loop says whom it will need next.
    """


@type_callable(prefetch)  # type: ignore[untyped-decorator]
def _type_prefetch(_: Any) -> Any:
    return lambda array, index, offset=None: types.void


@lower_builtin(prefetch, types.Array, types.VarArg(types.Integer))  # type: ignore[untyped-decorator]
def _emit_prefetch(context: Any, builder: Any, typed: Any, values: Any) -> Any:
    data = context.make_array(typed.args[0])(context, builder, values[0]).data
    item = builder.gep(data, [context.cast(builder, values[1], typed.args[1], types.intp)])
    size = context.get_abi_sizeof(context.get_data_type(typed.args[0].dtype))
    may_straddle = size & (size - 1) != 0  # two cache lines
    offsets = values[2:] or [cgutils.int32_t(end) for end in ((0, size - 1) if may_straddle else (0,))]
    hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # read, keep close, data
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(hint.type for hint in hints)])
    for offset in offsets:
        address = builder.gep(builder.bitcast(item, cgutils.voidptr_t), [offset])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, *hints])
    return context.get_dummy_value()
