import pickle

import pytest

from ppcore.course import parameters

RANGES = {"r": (0.4, 1.2, 0.001), "K": (2000, 4000, 1)}


def draw(student_id="ab123", course="Ecology", assignment="trial", ranges=RANGES, version=1):
    return parameters(assignment, student_id, course, version=version, ranges=ranges)


def test_version_1_never_changes():
    # From: printf 'ppcore 1\ntrial\necology\nab123\nr' | sha256sum, modulo 801, and so on.
    assert dict(draw()) == {"r": 1.01, "K": 3719}
    assert dict(draw("Zoë 7", "Écologie")) == {"r": 1.163, "K": 2691}


@pytest.mark.parametrize(
    "same",
    [
        ["ab123", " AB123 ", "ab 123", "ａｂ１２３", "ab123\u200b\n", "\ufeffab\u00a0123"],
        ["417", "00417", 417, " 0 417"],
        ["Zoë", "ZOE\u0308"],
    ],
)
def test_ways_of_typing_one_id(same):
    assert all(draw(student_id) == draw(same[0]) for student_id in same)


def test_each_name_matters():
    others = [draw("ab124"), draw("ab0123"), draw(course="Other"), draw(assignment="other")]
    assert draw() not in others
    assert draw("b", course="aa") != draw("ab", course="a")


def test_values_cover_the_range_and_nothing_else():
    values = {draw(i, ranges={"r": (0.1, 0.3, 0.1)}).r for i in range(60)}
    assert values == {0.1, 0.2, 0.3}


def test_a_new_parameter_leaves_the_others_alone():
    assert draw(ranges={"a": (0, 1, 0.1), **RANGES}).only("r", "K") == dict(draw())


def test_parameters_are_fixed_and_pickle():
    my = draw()
    with pytest.raises(AttributeError, match="fixed"):
        my.r = 1
    with pytest.raises(AttributeError, match="choose from r, K"):
        my.only("k")
    assert pickle.loads(pickle.dumps(my)) == my


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"student_id": blank}, "student_id is blank") for blank in ("", " \t", None, ..., True)),
        ({"course": ""}, "course_name is blank"),
        ({"version": 2}, "install a newer"),
        ({"ranges": {"r": (1, 2)}}, "least, greatest, spacing"),
        ({"ranges": {"r": (2, 1, 1)}}, "least ≤ greatest"),
        ({"ranges": {"r": (1, 2, 0)}}, "positive spacing"),
        ({"ranges": {"items": (1, 2, 1)}}, "rename"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        draw(**options)
