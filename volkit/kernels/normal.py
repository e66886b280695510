"""NumPy's default stream of normal draws, with the generator's state kept in registers.

The bits come from PCG64 (O'Neill, 2014) and become normals by the ziggurat (Marsaglia and Tsang,
2000). NumPy stores and reloads the state at every draw, which is most of a draw's cost.
"""

import math
from typing import Any

import numpy as np
from numba import uint64
from numba.extending import intrinsic

from volkit.kernels.compile import Array, kernel

_Word = np.uint64
_MULTIPLIER_HIGH, _MULTIPLIER_LOW = _Word(0x2360ED051FC65DA4), _Word(0x4385DF649FCCF645)
_LAYERS = 256
_TAIL = 3.6541528853610088  # the edge at which 256 layers of equal area close at the mode
_POSITIONS = 2**52


def _layers() -> tuple[Array, Array, Array]:
    """Each layer's step, the positions that lie wholly under the density, and its lower height.

    Layer 0 is the base with the tail. The others run down from the mode.
    """
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = np.zeros(_LAYERS)
    edges[-1] = _TAIL
    for i in range(_LAYERS - 1, 1, -1):
        edges[i - 1] = math.sqrt(-2 * math.log(area / edges[i] + math.exp(-(edges[i] ** 2) / 2)))
    widths = np.append(area / height, edges[1:])
    return widths / _POSITIONS, np.roll(edges, 1) / widths * _POSITIONS, np.exp(-(edges**2) / 2)


_STEPS, _INSIDE, _HEIGHTS = _layers()


def fill_normal(out: Array, rng: np.random.Generator) -> None:
    """Write the draws of ``rng.standard_normal``, to rounding, and advance ``rng`` as it would."""
    source = rng.bit_generator
    if type(source) is not np.random.PCG64:
        rng.standard_normal(out=out)
        return
    with source.lock:
        saved = source.state
        state = saved["state"]
        words = np.array([*divmod(state["state"], 2**64), *divmod(state["inc"], 2**64)], _Word)
        high, low = _ziggurat(out, *words)
        state["state"] = int(high) * 2**64 + int(low)
        source.state = saved


@intrinsic
def _upper_product(_typing: Any, left: Any, right: Any) -> Any:
    """The upper word of a 128-bit product: one instruction, for which numba has no operator."""

    def generate(_context: Any, builder: Any, _signature: Any, words: Any) -> Any:
        wide = type(words[0].type)(128)
        product = builder.mul(*(builder.zext(word, wide) for word in words))
        return builder.trunc(builder.lshr(product, wide(64)), words[0].type)

    return uint64(uint64, uint64), generate


@kernel(inline="always")
def _advance(high: _Word, low: _Word, add_high: _Word, add_low: _Word) -> tuple[_Word, ...]:
    """One 128-bit congruential step: the new state's two words, and 64 random bits."""
    overflow: _Word = _upper_product(low, _MULTIPLIER_LOW)  # type: ignore[call-arg]
    high = high * _MULTIPLIER_LOW + (low * _MULTIPLIER_HIGH + overflow + add_high)
    low = low * _MULTIPLIER_LOW + add_low
    high += _Word(low < add_low)
    folded, turn = high ^ low, high >> _Word(58)
    return high, low, (folded >> turn) | (folded << ((_Word(64) - turn) & _Word(63)))


@kernel(inline="always")
def _uniform(bits: _Word) -> float:
    return int(bits >> _Word(11)) / 2.0**53


@kernel
def _ziggurat(
    out: Array, high: _Word, low: _Word, add_high: _Word, add_low: _Word
) -> tuple[_Word, _Word]:
    filled = 0
    while filled < out.size:
        high, low, bits = _advance(high, low, add_high, add_low)
        layer = np.int64(bits & _Word(_LAYERS - 1))
        position = np.int64((bits >> _Word(9)) & _Word(_POSITIONS - 1))
        size, sign = position * _STEPS[layer], np.int64(bits >> _Word(8)) & 1
        if position >= _INSIDE[layer]:  # about one draw in seventy
            if layer == 0:
                excess, room = 1.0, 0.0
                while excess * excess >= 2 * room:
                    high, low, bits = _advance(high, low, add_high, add_low)
                    excess = -math.log1p(-_uniform(bits)) / _TAIL
                    high, low, bits = _advance(high, low, add_high, add_low)
                    room = -math.log1p(-_uniform(bits))
                size, sign = _TAIL + excess, (position >> 8) & 1
            else:
                high, low, bits = _advance(high, low, add_high, add_low)
                level = _HEIGHTS[layer] + _uniform(bits) * (_HEIGHTS[layer - 1] - _HEIGHTS[layer])
                if level >= math.exp(-size * size / 2):
                    continue
        out[filled] = size * (1 - 2 * sign)
        filled += 1
    return high, low
