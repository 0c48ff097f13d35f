"""Set points that show the model how the plant responds, without letting ammonia run away."""

import numpy as np

from pyfmu_models.block import Values
from pyfmu_models.mpc.signals import LOOPS, for_each_loop
from pyfmu_models.nnarmax.signals import Array

_MEAN_HOLD = 5400  # s
_IN_COMMON = 0.6  # share of each oxygen level; the joint effect is the one that matters most
_USUAL_AMMONIA = 2.5  # g/m3
_OXYGEN_PER_AMMONIA = 0.6
_IS_OXYGEN = np.array([loop.startswith("S_O") for loop in LOOPS])


class Excitation:
    """Each loop jumps at random times to a random level. Oxygen also rises with ammonia."""

    def __init__(self, p: Values) -> None:
        self._random = np.random.default_rng(p.seed)
        self._chance = p.interval / _MEAN_HOLD
        self._lowest, self._highest = for_each_loop(p, "min"), for_each_loop(p, "max")
        self._shares = np.full(len(LOOPS) + 1, 0.5)  # of each range, and last the common one

    def setpoints(self, ammonia: float) -> Array:
        chances, drawn = self._random.random((2, len(self._shares)))
        self._shares = np.where(chances < self._chance, drawn, self._shares)
        own, common = self._shares[:-1], self._shares[-1]
        shares = own + _IS_OXYGEN * _IN_COMMON * (common - own)
        levels = self._lowest + shares * (self._highest - self._lowest)
        guard = _IS_OXYGEN * _OXYGEN_PER_AMMONIA * (ammonia - _USUAL_AMMONIA)
        return np.asarray(np.clip(levels + guard, self._lowest, self._highest))
