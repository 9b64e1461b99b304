import numpy as np
import pytest

from kregret_py import KregretError, generators, skyline

ALL = [generators.independent, generators.correlated, generators.anticorrelated]


@pytest.mark.parametrize("generate", ALL)
@pytest.mark.parametrize("shape", [(0, 2), (5, 1), (70_000, 4)])
def test_shape_range_and_seed(generate, shape):
    values = generate(*shape, seed=1)
    assert values.shape == shape
    assert ((values >= 0) & (values < 1)).all()
    assert np.array_equal(values, generate(*shape, seed=1))
    assert not values.size or not np.array_equal(values, generate(*shape, seed=2))


def test_correlations():
    found = [np.corrcoef(generate(20_000, 2).T)[0, 1] for generate in ALL]
    assert abs(found[0]) < 0.03
    assert found[1] > 0.5 > -0.5 > found[2]


def test_the_anticorrelated_skyline_has_its_published_size():
    assert 5100 < len(skyline(generators.anticorrelated(10_000, 6))) < 5700


def test_no_columns():
    with pytest.raises(KregretError, match="columns"):
        generators.independent(5, 0)
