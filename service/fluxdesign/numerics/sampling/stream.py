"""Random numbers whose every bit a standard fixes."""

import hashlib
import json

import numpy as np

from fluxdesign.numerics.arrays import Array, Indices


class Stream:
    """The random numbers that belong to a key, such as a seed and a stratum's name.

    Call number c, from 0, reads SHAKE-256 (FIPS 202) of the JSON text [key…, c], in ASCII and without spaces.
    Each 8 bytes are a little-endian word, whose top 53 bits over 2⁵³ are one number.
    """

    def __init__(self, *key: int | str) -> None:
        self._key, self._calls = key, 0

    def uniform(self, count: int) -> Array:
        """So many independent numbers from 0 up to 1."""
        text = json.dumps([*self._key, self._calls], separators=(",", ":"))
        self._calls += 1
        words = np.frombuffer(hashlib.shake_256(text.encode()).digest(8 * count), dtype="<u8")
        return np.asarray(words >> np.uint64(11), dtype=np.float64) / 2.0**53

    def order(self, count: int) -> Indices:
        """The numbers below `count`, in random order."""
        return np.argsort(self.uniform(count), kind="stable")
