"""Tables rich in what breaks solvers: ties, zeros, duplicates and near-parallel rows."""

import numpy as np
from hypothesis import strategies as st


def _on_a_sphere(random, shape):
    points = np.abs(random.normal(size=shape))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


STYLES = {
    "few values": lambda random, shape: random.integers(0, 4, shape),
    "signed": lambda random, shape: random.integers(-5, 6, shape),
    "sparse": lambda random, shape: random.integers(0, 100, shape) * (random.random(shape) < 0.4),
    "uniform": lambda random, shape: random.random(shape),
    "flat front": lambda random, shape: random.multinomial(8, [1 / shape[1]] * shape[1], shape[0]),
    "round front": _on_a_sphere,
    "near-parallel": lambda random, shape: 1 + 1e-4 * random.integers(0, 9, shape),
    "skewed": lambda random, shape: np.exp(1.5 * random.normal(size=shape)),
}


@st.composite
def tables(draw, max_rows=14, max_columns=5, min_rows=1, min_columns=1):
    """Gives (values, minimize)."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    # Drawn by NumPy, as Hypothesis would favour the smallest sizes, where little can go wrong.
    shape = random.integers([min_rows, min_columns], [max_rows + 1, max_columns + 1])
    values = STYLES[draw(st.sampled_from(sorted(STYLES)))](random, tuple(shape)).astype(float)
    if draw(st.booleans()):
        repeated = random.random(len(values)) < 0.3
        values[repeated] = values[random.integers(0, len(values), repeated.sum())]
    if draw(st.integers(0, 5)) == 5:
        values[:, random.integers(shape[1])] = draw(st.sampled_from([0, 7]))
    minimize = np.flatnonzero(random.random(shape[1]) < draw(st.sampled_from([0, 0.4])))
    return values, tuple(minimize.tolist())
