"""Arithmetic on doubles that treats each as the decimal that a person would have written.

In binary, 0.2 and 0.4 are not equally far from 0.3, and 0.35 lies below the middle of 0.3 and 0.4.
Here a double stands for the decimal of at most 15 digits that rounds to it, or else for itself.
A result is the double nearest to the exact one, so equal results are equal doubles. No function
reverses the order of two values, which pruning relies on.
"""

from fractions import Fraction

import numpy as np

from kregret_py.base.arrays import AnyArray, Floats, Indices

DIGITS = 15  # that every double keeps
SINGLE_DIGITS = range(6, 10)  # every single keeps the first, and needs at most the last
LAST_EXACT_POWER = 22  # of ten, in a double
LAST_EXACT_MOMENT = 2**51 / 1e6  # until 2041, a timestamp keeps a 16th digit: its microseconds
MOST_STEPS = 2.0**50  # beyond which a step is lost in a value's own rounding

_TOP = 308
_POWERS = np.array([float(f"1e{exponent}") for exponent in range(-_TOP, _TOP + 1)])


def is_short(number: float) -> bool:
    """Does a decimal of at most 15 digits round to this double?"""
    return float(f"{number:.{DIGITS}g}") == number


def from_singles(values: Floats) -> Floats:
    """Rounds values to single precision, and gives the decimals that those are printed as."""
    singles = values.astype(np.float32).astype(np.float64)
    found, left = singles.copy(), np.flatnonzero(np.isfinite(singles) & (singles != 0))
    for digits in SINGLE_DIGITS:
        some = singles[left]
        exponents = _last_place(np.abs(some), digits)
        decimals = _nearest(_wholes(some, exponents), exponents)
        fits = decimals.astype(np.float32) == some
        found[left[fits]], left = decimals[fits], left[~fits]
    return found


def rounded(values: Floats, step: float) -> Floats:
    """Rounds to multiples of a step that `is_short`. A value halfway goes to the even multiple."""
    whole, exponent = _split(step)

    def times_step(counts: Floats) -> Floats:
        return _nearest(counts * whole, np.full(len(counts), exponent))

    found, near = values.copy(), np.abs(values) < times_step(np.array([MOST_STEPS]))
    some = values[near]
    below = np.floor(some / step)
    middles = times_step(below + 0.5)
    is_odd = (below.astype(np.int64) & 1).astype(bool)
    multiples = times_step(below + ((some > middles) | ((some == middles) & is_odd)))
    found[near] = np.where(np.isfinite(multiples), multiples, some)
    return found


def distances(values: Floats, target: float) -> Floats:
    """How far each value is from the target."""
    plain, last_place = values - target, _split(target)[1]
    if not target or last_place < _kept_places(np.array([abs(target)]))[0]:
        return np.abs(plain)
    # A long value is measured from the target's decimal too, or it could pass a short neighbour.
    taken, excess = plain - values, float(Fraction(repr(target)) - Fraction(target))
    lost = (values - (plain - taken)) - (target + taken) - excess
    found = np.where(np.isfinite(lost), plain + lost, plain)
    places = _kept_places(np.maximum(np.abs(values), abs(target)))
    rows = np.flatnonzero((places <= last_place) & np.isfinite(values))
    some, exponents = values[rows], places[rows]
    wholes = _wholes(some, exponents)
    fits = _nearest(wholes, exponents) == some
    exponents = exponents[fits]
    found[rows[fits]] = _nearest(wholes[fits] - _wholes(target, exponents), exponents)
    return np.abs(found)


def _split(number: float) -> tuple[float, int]:
    """Splits a number's shortest decimal into a whole number and a power of ten."""
    mantissa, exponent = np.format_float_scientific(number, trim=".").split("e")
    first, rest = mantissa.split(".")
    return float(first + rest), int(exponent) - len(rest)


def _kept_places(sizes: Floats) -> Indices:
    """The lowest power of ten at which a double of each size tells all decimals apart."""
    places = _last_place(sizes, DIGITS)
    return np.where(sizes < LAST_EXACT_MOMENT, np.minimum(places, -6), places)


def _last_place(sizes: Floats, digits: int) -> Indices:
    """The power of ten at which a number of each size ends, if it has so many digits."""
    return np.asarray(_POWERS.searchsorted(sizes, "right") - _TOP - digits)


def _wholes(values: Floats | float, exponents: Indices) -> Floats:
    """The whole numbers nearest to values / 10^exponents."""
    return np.asarray(np.rint(values * _power(-exponents) / _power(exponents)))


def _nearest(counts: Floats, exponents: Indices) -> Floats:
    """The doubles nearest to counts × 10^exponents. A count is whole, or a half."""
    found: Floats = counts * _power(exponents) / _power(-exponents)
    far = np.flatnonzero((np.abs(exponents) > LAST_EXACT_POWER) & np.isfinite(counts))
    pairs = zip(counts[far].tolist(), exponents[far].tolist(), strict=True)
    found[far] = [float(f"{count:.1f}e{exponent}") for count, exponent in pairs]
    return found


def _power(exponents: Indices) -> AnyArray:
    """Ten to each exponent that is positive, and 1 for the others."""
    return _POWERS[_TOP:].take(exponents, mode="clip")
