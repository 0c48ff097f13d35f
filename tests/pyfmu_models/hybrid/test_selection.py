import numpy as np
import pytest

from pyfmu_models.hybrid.data.samples import Preparation, Samples
from pyfmu_models.hybrid.learner import Learner
from pyfmu_models.hybrid.plant.structure import Structure
from pyfmu_models.hybrid.selection import train_with_care

RNG = np.random.default_rng(0)
DAYS = np.arange(30.0)
LOAD = [18000, 380] * (1 + 0.05 * RNG.normal(size=(30, 2)))


def learner_of(targets, **kinetics):
    structure = Structure(
        tanks=[{"V": 6000, "KLa": 200, **kinetics}],
        settler={"layers": 4, "feed_layer": 2, "Qw": 250},
        figures=["Q_in", "COD_in"],
        targets=["S_NH_out"],
        learn=["nitrification"],
        neurons=3,
    )
    return Learner(structure, Preparation.fit(Samples(DAYS, LOAD, targets)))


def effluent(**kinetics):
    ones = np.ones((30, 1))
    return learner_of(ones, **kinetics).run(Samples(DAYS, LOAD, ones))


@pytest.mark.parametrize("lasts", [True, False])
def test_a_network_is_kept_only_if_what_it_learnt_holds_on_later_rows(lasts):
    usual, quick = effluent(), effluent(mu_A=0.7)
    samples = Samples(DAYS, LOAD, quick if lasts else np.vstack([quick[:21], usual[21:]]))
    learner = learner_of(samples.targets)

    verdict = train_with_care(learner, samples, 3, 0.5)

    assert verdict.strengths.any() == lasts
    if lasts:
        assert verdict.kept < 0.5 * verdict.mechanism
    else:
        assert learner.run(samples) == pytest.approx(usual)


def test_a_sparse_figure_tells_of_the_days_around_it():
    figures = np.where((DAYS % 5 == 0)[:, None] | [True, False], LOAD, np.nan)
    samples = Samples(DAYS, figures, np.ones((30, 1)))
    preparation = Preparation.fit(samples)
    before = preparation.mend_figures(samples).values[:, 1]
    figures[10, 1] *= 1.1
    change = preparation.mend_figures(samples).values[:, 1] / before - 1
    assert change[10] > change[11] > change[14] > 0
    assert change[[9, 11]] == pytest.approx(1.1 ** np.exp(-1 / 2.5) - 1, rel=0.05)
    assert not change[15:].any()
