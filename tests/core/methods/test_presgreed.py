import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kregret_py import kregret, skyline
from kregret_py.methods.stocpresgreed import sample_size
from kregret_py.regret.problem import Shortlist
from tests import referee
from tests.strategies import tables


@settings(max_examples=120)
@given(tables(max_rows=25, max_columns=6), st.integers(1, 9))
def test_picks_are_those_of_one_lp_per_row(table, k):
    values, minimize = table
    result = kregret(values, k, minimize, "presgreed")
    assert result.indices.tolist() == referee.presgreed(values, k, minimize)


def test_a_column_that_no_chosen_row_serves_comes_first():
    values = [[9, 0, 0], [8, 1, 1], [0, 0, 5], [0, 5, 0]]
    result = kregret(values, 3, method="presgreed")
    assert result.indices.tolist() == [0, 3, 2]
    assert result.regrets[:2].tolist() == [1, 1]


@pytest.mark.parametrize(("eps", "lambda_", "size"), [(0.01, 1.01, 868), (0.1, 1.1, 378)])
def test_sample_size_is_the_papers(eps, lambda_, size):
    assert sample_size(5532, 25, eps, lambda_) == size


def test_each_round_draws_that_many_distinct_unchosen_rows(monkeypatch):
    values = np.random.default_rng(2).dirichlet(np.ones(5), 1000) ** 0.5
    draws, search = [], Shortlist.worst_served_among

    def recording(shortlist, candidates):
        draws.append(set(candidates.tolist()) - set(shortlist.rows))
        return search(shortlist, candidates)

    monkeypatch.setattr(Shortlist, "worst_served_among", recording)
    kregret(values, 10, eps=0.1, lambda_=1.1, certify=False)
    assert [len(draw) for draw in draws] == [sample_size(len(skyline(values)), 10, 0.1, 1.1)] * 9


def test_sampling_repeats_for_a_seed_and_varies_between_seeds():
    values = np.random.default_rng(3).dirichlet(np.ones(4), 500) ** 0.5
    picks = [kregret(values, 12, eps=0.2, seed=seed).indices.tolist() for seed in (-1, -1, 2)]
    assert picks[0] == picks[1] != picks[2]


def test_a_sample_as_large_as_the_skyline_gives_presgreed():
    values = np.random.default_rng(4).random((300, 4))
    sampled = kregret(values, 8, eps=1e-9, lambda_=1)
    assert sampled.indices.tolist() == kregret(values, 8, method="presgreed").indices.tolist()


def test_a_sample_with_no_improving_row_is_drawn_again():
    along = np.linspace(0.01, 0.99, 200)
    inside_the_hull = np.c_[along, 1 - along] * 0.9
    values = np.r_[[[1, 0.001], [0.001, 1]], inside_the_hull]
    assert kregret(values, 200, eps=0.9, lambda_=50).regret == 0
