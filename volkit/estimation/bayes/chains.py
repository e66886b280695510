"""Several chains, each on its own random stream."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from volkit.arguments import MAX_DRAWS, check_count
from volkit.kernels.compile import Array

Seed = int | np.random.Generator | np.random.SeedSequence | None

MAX_CHAINS = 256
_LEAST_DRAWS_A_CHAIN = 8  # split twice, for R-hat and for bridge sampling


class Chain(Protocol):
    """A Markov chain that holds its state and its random stream."""

    def advance(self, sweeps: int, warming_up: bool) -> Array:
        """Make that many sweeps and return a row for each. Adapt only while warming up."""


@dataclass(frozen=True)
class Schedule:
    """``draws`` kept in all, shared among ``chains`` that each first drop ``warmup`` sweeps."""

    draws: int
    chains: int
    warmup: int

    def __post_init__(self) -> None:
        check_count("chains", self.chains, 1, MAX_CHAINS)
        least = _LEAST_DRAWS_A_CHAIN * self.chains
        check_count(f"draws, for {self.chains} chains,", self.draws, least, MAX_DRAWS)
        check_count("warmup", self.warmup, 0, MAX_DRAWS)

    def run(
        self, start: Callable[[np.random.Generator], Chain], seed: Seed, batch: int
    ) -> list[Array]:
        """Each chain's kept rows.

        Python sees Ctrl-C only between calls to a kernel, so a chain is advanced at most
        ``batch`` sweeps at a time: choose it to take a fraction of a second.
        """
        kept = []
        for number, rng in enumerate(np.random.default_rng(seed).spawn(self.chains)):
            chain = start(rng)
            for sweeps in _batches(self.warmup, batch):
                chain.advance(sweeps, True)
            length = self.draws // self.chains + (number < self.draws % self.chains)
            kept.append(np.concatenate([chain.advance(n, False) for n in _batches(length, batch)]))
        return kept


def _batches(total: int, batch: int) -> list[int]:
    batch = max(batch, 1)
    return [min(batch, total - done) for done in range(0, total, batch)]
