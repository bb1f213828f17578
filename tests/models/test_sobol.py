import numpy as np
import pytest
from scipy.stats import qmc

from kleiner_xl.models.sobol import sobol_points


@pytest.mark.parametrize(("count", "dimensions"), [(1, 1), (13, 3), (8192, 10), (1000, 22)])
def test_the_points_are_scipys(count, dimensions):
    engine = qmc.Sobol(dimensions, rng=np.random.default_rng(count))
    assert (sobol_points(count, dimensions, count) == engine.random_base2(13)[:count].T).all()
