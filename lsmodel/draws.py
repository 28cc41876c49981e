"""Counter-based random numbers.

A draw is a hash of the seed, a purpose, a subject (a life, or a year) and a path. It depends on nothing else: not on
the other lives, the number of paths, or the worker that computes it. The hash is the finaliser of SplitMix64 (Steele,
Lea and Flood, 2014), applied to the sum of two keys that it has already mixed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Floats, Ints, Keys, Texts
from lsmodel.late_imports import special

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FNV_OFFSET, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


@inlined
def _mix(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(subject_key: np.uint64, path_key: np.uint64) -> float:
    """One of 2**52 evenly spaced numbers strictly between 0 and 1."""
    mantissa = _mix(subject_key + path_key) >> np.uint64(12)
    return np.uint64(mantissa | np.uint64(0x3FF0000000000000)).view(np.float64) - (1.0 - 2.0**-53)


@inlined
def top_bits(subject_key: np.uint64, path_key: np.uint64) -> np.int32:
    """The whole part of `2 ** 31` times the `uniform` of the same keys."""
    return np.int32(_mix(subject_key + path_key) >> np.uint64(33))


@kernel
def _keys(values: Keys, salt: np.uint64) -> Keys:
    keys = np.empty_like(values)
    for row in range(len(values)):
        keys[row] = _mix(_mix(values[row] * _GOLDEN + _GOLDEN) ^ salt)
    return keys


@kernel
def _uniforms(subject_keys: Keys, path_keys: Keys) -> Floats:
    draws = np.empty((len(path_keys), len(subject_keys)))
    for path in range(len(path_keys)):
        for subject in range(len(subject_keys)):
            draws[path, subject] = uniform(subject_keys[subject], path_keys[path])
    return draws


def stable_hash(texts: Texts) -> Keys:
    """FNV-1a over each text's code points: the same in every process, release and machine."""
    wide = np.asarray(texts, dtype=str)
    hashes = np.full(len(wide), _FNV_OFFSET)
    for letters in wide.view(np.uint32).reshape(len(wide), wide.itemsize // 4).T:
        hashes = np.where(letters > 0, (hashes ^ letters) * _FNV_PRIME, hashes)
    return hashes


@dataclass(frozen=True)
class Draws:
    """The random numbers of a range of paths. Each `purpose` names a stream independent of all others."""

    seed: int
    paths: range

    def path_keys(self) -> Keys:
        return _keys(np.asarray(self.paths, dtype=np.uint64), np.uint64(0))

    def subject_keys(self, purpose: str, subjects: Keys) -> Keys:
        return _keys(subjects, stable_hash(np.array([f"{self.seed}:{purpose}"], dtype=object))[0])

    def uniform(self, purpose: str, count: int) -> Floats:
        """Shape (path, count). Column `c` is the same whatever the count."""
        return self.uniform_for(purpose, np.arange(count, dtype=np.uint64))

    def uniform_for(self, purpose: str, subjects: Keys) -> Floats:
        """Shape (path, subject)."""
        return _uniforms(self.subject_keys(purpose, subjects), self.path_keys())

    def normal(self, purpose: str, count: int) -> Floats:
        return special.ndtri(self.uniform(purpose, count))

    def normal_for(self, purpose: str, subjects: Keys) -> Floats:
        """Shape (path, subject)."""
        return special.ndtri(self.uniform_for(purpose, subjects))

    def poisson(self, purpose: str, count: int, mean: float) -> Ints:
        cumulative = special.pdtr(np.arange(int(mean + 10 * mean**0.5) + 20), mean)
        return np.searchsorted(cumulative, self.uniform(purpose, count))
