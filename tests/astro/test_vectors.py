import numpy as np
import pytest

from astro.vectors import crosses, symmetric_inverse


def test_crosses_and_the_symmetric_inverse_are_numpys():
    for a, b in np.random.default_rng(0).normal(size=(20, 2, 3, 3)):
        assert crosses(a, b[0]) == pytest.approx(np.cross(a, b[0]))
        assert np.array(symmetric_inverse((a + a.T).tolist())) == pytest.approx(np.linalg.inv(a + a.T))
