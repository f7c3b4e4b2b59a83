import numpy as np
import pytest

import ppcore as pp
from ppcore.papers.bairagi import LOGISTIC, onset

EULER = pp.discretize(LOGISTIC, "euler", 1)  # flips at h = 2/3, and escapes beyond h = 1


def diagram(steps, transient=2000, keep=8):
    return pp.orbit_diagram(EULER, [0.4], {"h": steps}, transient=transient, keep=keep)


def test_onset_brackets_the_flip_in_any_order():
    assert onset(diagram([0.7, 0.6, 0.67, 0.66])) == (0.66, 0.67)


def test_a_slow_transient_moves_the_onset():
    assert onset(diagram(np.arange(60, 70) / 100, transient=40))[1] < 2 / 3


def test_an_escape_is_not_a_point():
    assert onset(diagram([0.5, 1.5])) == (0.5, 1.5)


def test_a_flat_diagram_has_no_onset():
    assert onset(diagram([0.2, 0.5])) is None


def test_diagrams_that_cannot_tell_are_refused():
    with pytest.raises(ValueError, match="keep=2"):
        onset(diagram([0.5, 0.7], keep=1))
    with pytest.raises(ValueError, match="just one"):
        onset(pp.orbit_diagram(EULER, [0.4], {"h": [0.5], "r": [1]}, transient=1))
