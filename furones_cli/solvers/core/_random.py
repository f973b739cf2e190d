"""A random generator for kernels: Wang Yi's wyrand. Its state is one word that the caller owns.

References:
    Wang Yi, wyhash and wyrand, https://github.com/wangyi-fudan/wyhash.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from furones_cli.graph._arrays import RandomState
from furones_cli.graph._bits import drop_lowest, lowest, popcount
from furones_cli.jit._jit import inline


def new_rng(*seed: int) -> RandomState:
    """Return the state of a new random generator.

    Only the middle word is used. The rest is padding that keeps other threads off its cache line.
    """
    return np.frombuffer(
        2 * hashlib.sha512(repr([*map(int, seed)]).encode()).digest(), "<i8"
    ).copy()


@intrinsic
def _advance(_context: object, _state: object) -> Any:
    """Return the next state and 31 random bits, computed in wrap-around arithmetic."""

    def build(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, args: Sequence[ir.Value]
    ) -> ir.Value:
        word, wide = ir.IntType(64), ir.IntType(128)
        state = builder.add(args[0], word(0x2D358DCCAA6C78A5))
        other = builder.xor(state, word(0x8BB84B93962EACC9))
        product = builder.mul(builder.zext(state, wide), builder.zext(other, wide))
        folded = builder.trunc(builder.xor(product, builder.lshr(product, wide(64))), word)
        bits = builder.lshr(folded, word(33))
        return context.make_tuple(builder, signature.return_type, [state, bits])

    return types.UniTuple(types.int64, 2)(types.int64), build


@inline
def below(rng: RandomState, limit: int) -> int:
    """Return a random number in 0..limit-1. The limit must be at most 2**31."""
    rng[8], bits = _advance(rng[8])
    return (bits * limit) >> 31


@inline
def any_bit(rng: RandomState, word: int) -> int:
    """Return the position of a random set bit of the word."""
    for _ in range(below(rng, popcount(word))):
        word = drop_lowest(word)
    return lowest(word)
