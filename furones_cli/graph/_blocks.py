"""Blocks, which are fixed-width vertex sets that kernels hold in vector registers.

A block is a value, like an integer, with the operators &, |, ^ and ~. Each operator is one LLVM
vector instruction, which becomes AVX2, NEON or ordinary word operations, depending on the
processor. So a loop over blocks is always vectorised.

A kernel must know the width of its blocks when it is compiled, but Numba's array types record only
the number of axes. So the width is encoded in that number: an array of blocks of 2 ** k words has
the shape (count, 2, ..., 2), with k twos.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from furones_cli.graph._arrays import BitSet, BlockArray

Block: TypeAlias = Any
_WORD, _INDEX = ir.IntType(64), ir.IntType(32)
_CACHE_LINE = 64
"""The size in bytes that is assumed for a processor's cache line."""


def new_blocks(count: int, words: int) -> BlockArray:
    """Return `count` empty blocks of `words` words, which must be a power of two.

    The array starts on a cache line, and shares none of its cache lines with other data.
    """
    shape = (count, *[2] * (words.bit_length() - 1))
    raw = np.zeros(8 * words * count + 2 * _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + 8 * words * count].view(np.int64).reshape(shape)


def singletons(words: int) -> BlockArray:
    """Return an array in which block v holds only vertex v, for every v that fits in a block."""
    blocks = new_blocks(64 * words, words)
    v = np.arange(64 * words)
    blocks.reshape(-1, words)[v, v >> 6] = np.int64(1) << (v & 63)
    return blocks


def words_of(blocks: BlockArray) -> BitSet:
    """Return a view of the blocks as a flat array of 64-bit words."""
    return blocks.reshape(-1)


class _BlockType(types.Type):
    def __init__(self, words: int) -> None:
        self.words = words
        super().__init__(f"Block{words}")


@register_model(_BlockType)
class _BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, block: _BlockType) -> None:
        super().__init__(manager, block, ir.VectorType(_WORD, block.words))


def _width(blocks: types.Array) -> int:
    """Return the number of words in each block, given the Numba type of an array of blocks."""
    return 1 << (blocks.ndim - 1)


def _address(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
) -> ir.Value:
    """Emit the address of the block that an array and an index refer to."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, args[1], builder.extract_value(array.shape, 0))
    vector = ir.VectorType(_WORD, _width(signature.args[0]))
    return builder.gep(builder.bitcast(array.data, vector.as_pointer()), [args[1]])


@intrinsic
def load(_context: object, blocks: types.Array, _index: object) -> Any:
    """In a kernel, `load(blocks, i)` returns block i."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _BlockType(_width(blocks))(blocks, types.int64), build


@intrinsic
def store(_context: object, blocks: types.Array, _index: object, block: Any) -> Any:
    """In a kernel, `store(blocks, i, block)` overwrites block i."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        builder.store(args[2], _address(context, builder, signature, args), align=8)
        return context.get_dummy_value()

    return types.void(blocks, types.int64, block), build


@intrinsic
def nothing(_context: object, blocks: types.Array) -> Any:
    """Return an empty block of the same width as those in the array."""
    words = _width(blocks)
    return _BlockType(words)(blocks), lambda *_: ir.VectorType(_WORD, words)([0] * words)


def _occupied(builder: ir.IRBuilder, block: Any) -> Any:
    count = block.type.count
    flags = builder.icmp_unsigned("!=", block, block.type([0] * count))
    mask = builder.bitcast(flags, ir.IntType(count))
    return builder.zext(mask, _WORD) if count < 64 else mask


@intrinsic
def occupied(_context: object, block: Any) -> Any:
    """Return a mask in which bit i is set if word i is not zero. An empty block gives 0."""
    return types.int64(block), lambda _c, builder, _s, args: _occupied(builder, args[0])


@intrinsic
def first(_context: object, block: Any) -> Any:
    """Return the lowest vertex in a block, which must not be empty."""

    def build(
        _context: object, builder: ir.IRBuilder, _signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        never_zero = ir.IntType(1)(1)
        index = builder.cttz(_occupied(builder, args[0]), never_zero)
        bit = builder.cttz(builder.extract_element(args[0], index), never_zero)
        return builder.add(builder.shl(index, _WORD(6)), bit)

    return types.int64(block), build


@intrinsic
def size_of(_context: object, block: Any) -> Any:
    """Return the number of vertices in a block."""

    def build(
        _context: object, builder: ir.IRBuilder, _signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        total = _WORD(0)
        for i in range(block.words):
            total = builder.add(total, builder.ctpop(builder.extract_element(args[0], _INDEX(i))))
        return total

    return types.int64(block), build


@intrinsic
def rough_size(_context: object, block: Any) -> Any:
    """Return the size of a block if it is 0 or 1, and otherwise some number of at least 2.

    This is cheaper than `size_of`, especially for wide blocks.
    """

    def build(
        _context: object, builder: ir.IRBuilder, _signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        rest = builder.and_(args[0], builder.sub(args[0], args[0].type([1] * block.words)))
        return builder.add(*(builder.ctpop(_occupied(builder, each)) for each in (args[0], rest)))

    return types.int64(block), build


def _define(symbol: Any, arity: int, emit: Callable[..., Any]) -> None:
    """Define a Python operator on blocks for Numba. `emit` generates its LLVM code."""

    def unary(block: Any) -> Any:
        return block if isinstance(block, _BlockType) else None

    def binary(left: Any, right: Any) -> Any:
        return unary(left) if left == right else None

    type_callable(symbol)(lambda _context: unary if arity == 1 else binary)
    lower_builtin(symbol, *[_BlockType] * arity)(lambda _c, builder, _s, args: emit(builder, *args))


for _symbol in (operator.and_, operator.iand):
    _define(_symbol, 2, ir.IRBuilder.and_)
for _symbol in (operator.or_, operator.ior):
    _define(_symbol, 2, ir.IRBuilder.or_)
for _symbol in (operator.xor, operator.ixor):
    _define(_symbol, 2, ir.IRBuilder.xor)
_define(operator.invert, 1, lambda builder, x: builder.xor(x, x.type([-1] * x.type.count)))
