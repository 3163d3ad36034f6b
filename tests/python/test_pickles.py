"""Pickles of the first release still open, and new ones name no module that may move."""

import io
import json
import pickle

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pickled_cases import FIRST_RELEASE, PICKLED, answers

matplotlib.use("Agg")
pytestmark = [
    pytest.mark.filterwarnings("ignore::chaosfit.FitWarning"),
    pytest.mark.filterwarnings("ignore:Trying to unpickle estimator"),
]
EXPECTED = json.loads((FIRST_RELEASE / "answers.json").read_text("utf-8"))


def assert_answers(found, expected):
    for key, value in expected.items():
        if isinstance(value, str):
            assert found[key] == value
        else:
            assert_allclose(np.asarray(found[key], float), value, 1e-6, 1e-9, err_msg=key)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_pickle_of_the_first_release_opens_whole(name):
    old = pickle.loads((FIRST_RELEASE / f"{name}.pickle").read_bytes())
    assert_answers(answers(name, old), EXPECTED[name])
    assert_answers(answers(name, pickle.loads(pickle.dumps(old))), EXPECTED[name])


@pytest.mark.parametrize("name", PICKLED)
def test_a_new_pickle_names_only_what_stays(name):
    named = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(module)
            return super().find_class(module, name)

    made = PICKLED[name]()
    again = Watching(io.BytesIO(pickle.dumps(made))).load()
    ours = {module for module in named if module.startswith("chaosfit")}
    assert "chaosfit._pickles" in ours
    assert ours <= {"chaosfit._pickles", "chaosfit._core", "chaosfit.sklearn"}
    assert_answers(answers(name, again), answers(name, made))
