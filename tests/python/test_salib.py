"""SALib's problems, whose samples are each law's quantiles at points of the unit cube."""

import math
from statistics import NormalDist

import chaosfit as cf
import numpy as np
import pytest
from cli_driver import X, document, simulate

Z = NormalDist()
PLAIN = cf.Inputs({"a": cf.Uniform(-1, 1.5), "b": cf.Normal(3, 0.5)})


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "p.txt").write_bytes(text.encode(encoding))
        return cf.Inputs.from_salib(tmp_path / "p.txt")

    return read


@pytest.mark.parametrize(
    ("law", "bounds", "quartile"),
    [
        ("unif", [2, 6], 3),
        ("norm", [2, 6], 2 + 6 * Z.inv_cdf(0.25)),
        ("logunif", [1, 1e4], 10),
        ("lognorm", [2, 0.5], math.exp(2 + 0.5 * Z.inv_cdf(0.25))),
        ("triang", [1, 5, 0.25], 2),
        ("triang", [8, 0.25], 2),
        ("truncnorm", [3, math.inf, 3, 2], 3 + 2 * Z.inv_cdf(0.625)),
        ("truncnorm", [1, 3, 3, 2], 3 + 2 * Z.inv_cdf(0.75 * Z.cdf(-1) + 0.125)),
        ("weibull", [2, 3], 3 * math.log(4 / 3) ** 0.5),
        ("weibull", [2, 3, 10], 10 + 3 * math.log(4 / 3) ** 0.5),
    ],
)
def test_each_laws_bounds(law, bounds, quartile):
    inputs = cf.Inputs.from_salib(
        {"num_vars": 1, "names": ["a"], "bounds": [bounds], "dists": [law]}
    )
    assert inputs._from_unit(np.array([[0.25]]))[0, 0] == pytest.approx(quartile)


def test_a_dictionary_as_salib_returns_it():
    problem = {"names": np.array(["a"]), "bounds": np.array([[0, 2]]), "dists": None}
    assert cf.Inputs.from_salib(problem | {"groups": None}) == cf.Inputs({"a": cf.Uniform(0, 2)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"num_vars": 2}, "bounds are for 1 inputs, but num_vars for 2"),
        ({"names": ["a", "b"]}, "but names for 2"),
        ({"names": ["a", "a"], "bounds": [[0, 1]] * 2}, "a name of its own"),
        ({"dists": "norm"}, "dists must be a list"),
        ({"dists": ["normal"]}, "input 'a': .*did you mean 'norm'"),
        ({"dists": ["truncnorm"]}, r"truncnorm takes \[low < high, mean, std > 0\]"),
        ({"dists": ["logunif"]}, "0 < low < high"),
        ({"dists": ["triang"], "bounds": [[0, 4, 2]]}, "share of the width"),
        ({"bounds": [[0, None]]}, "a bound must be"),
    ],
)
def test_faulty_dictionaries(change, message):
    with pytest.raises(cf.InputError, match=message):
        cf.Inputs.from_salib({"names": ["a"], "bounds": [[0, 1]]} | change)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "a -1 1.5\nb 3 .5 NA norm",
        "# name: low, high\r\n\r\na,-1,1.5,g1,unif\r\nb, 3, 5e-1, g2, norm\r\n",
        'a\t-1\t1.5\t\t\n"b"\t3\t0.5\t\tnorm\n',
        "name;lower_bound;upper_bound;group;dist\na;-1;1,5;1\nb;3;0,5;2;norm\n",
    ],
)
def test_parameter_files(read, text, encoding):
    assert read(text, encoding) == PLAIN


def test_a_fourth_column_is_a_group(read):
    with pytest.warns(cf.FitWarning, match="line 1: as in SALib, 'norm' is a group"):
        assert read("a 0 1 norm")["a"] == cf.Uniform(0, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "has no inputs"),
        ("a -pi pi\nb 0 1", "line 1: 'a -pi pi' is not"),
        ("a 0 1\nb 0", "line 2"),
        ("a 0 1 2 3 truncnorm", "line 1"),
        ("a 0 1\nb 2 1", r"line 2: input 'b': unif takes \[low < high\]"),
        ("a;0;1.250", "may group thousands"),
    ],
)
def test_faulty_files(read, text, message):
    with pytest.raises(cf.InputError, match=message):
        read(text)


@pytest.mark.parametrize("runs", ["X.txt -r Y.txt", "-m X.txt -r Y.txt", "all.txt --response 3"])
def test_the_command_takes_a_parameter_file(tmp_path, monkeypatch, runs):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.txt").write_text("a -1 1 a unif\nb 0 1 b norm\n")
    np.savetxt("X.txt", X)
    np.savetxt("Y.txt", simulate(X))
    np.savetxt("all.txt", np.column_stack([X, simulate(X)]))
    found = document("run", *runs.split(), "--input-file", "p.txt")
    assert (found["inputs"], found["order"], found["warnings"]) == (["a", "b"], None, [])
    assert found["outputs"][0]["sobol_total"] == pytest.approx([3 / 7, 4 / 7])
