"""Counting in bits: each function gives log2 of a number of ways, for arrays."""

import numpy as np

from tcqdb.base.arrays import Array

GRAIN = 2.0**-20


def rounded(values: Array) -> Array:
    """To multiples of GRAIN, whose sums are exact, and so the same in any order."""
    return np.rint(values / GRAIN) * GRAIN


def factorial(n: Array) -> Array:
    """n!, also between whole numbers, by Stirling's series for (n + 4)!."""
    z = n + 4.0
    series = (z + 0.5) * np.log(z) - z + (1 / 12 - 1 / (360 * z * z)) / z + np.log(2 * np.pi) / 2
    return (series - np.log(z * (z - 1) * (z - 2) * (z - 3))) / np.log(2)


def falling(n: Array, k: Array) -> Array:
    """n (n - 1) ... (n - k + 1), or k! if n is less than k."""
    return factorial(np.maximum(n, k)) - factorial(np.maximum(n - k, 0))


def choose(n: Array, k: Array) -> Array:
    return falling(n, k) - factorial(k)


def used_up(n: Array, k: Array) -> Array:
    """How many times fewer ways there are to draw k of n, if none is put back."""
    return k * np.log2(np.maximum(n, 0.5)) - falling(n, k)
