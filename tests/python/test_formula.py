import math
import pickle

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._formula import Formula, quoted
from chaosfit._formula.functions import FUNCTIONS
from chaosfit._formula.parser import MAX_LENGTH, MAX_NESTING


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a^2", -4),
        ("-a**2 + b", -1),
        ("a^b^2", 512),
        ("a^-1", 0.5),
        ("a^-b*4", 0.5),
        ("2*a^2", 8),
        ("a - b - 1", -2),
        ("12/a/b", 2),
        ("a - -b", 5),
        ("(a + b)*(a - b)", -5),
        ("x0 + 10*x1", 32),
        ("1.5e1 + .5 + 2. + 010", 27.5),
        ("a × b − 1", 5),
        ("ln(E) + cos(pi) + exp(-oo)", 0),
        ("log(8, a)", 3),
        ("Max(1, a, b, 0) + 10*Min(b, a)", 23),
        ("Abs(a - b) + ceiling(0.2) + floor(-0.2) + sign(-a)", 0),
        ("Heaviside(a - 2) + Heaviside(0, 1) + Heaviside(-b)", 1.5),
        ("factorial(b) + gamma(5) + binomial(5, a)", 40),
        ("erf(a)", math.erf(2)),
        ("atan2(a, b)", math.atan2(2, 3)),
    ],
)
def test_values(text, value):
    values = Formula(text, ["a", "b"]).evaluate([[2, 3], [2, 3]])
    assert values.dtype == np.float64
    assert values.tolist() == pytest.approx([value, value], abs=1e-14)


def test_variables_win_over_constants_and_positions():
    names = ["e", "x0", "gamma", "Δp", "lift (N)", "a`b", "lambda", "\u00b5", "गति"]
    point = [np.arange(2.0, 11.0)]
    assert [Formula(quoted(name), names).evaluate(point)[0] for name in names] == list(point[0])
    assert Formula("gamma(gamma) * \u03bc", names).evaluate(point)[0] == 54
    assert Formula("x + t + x0", ["t"]).evaluate([[2]])[0] == 6


def test_names_counted_from_one_do_not_mix_with_positions():
    assert Formula("x1 - x2", ["x1", "x2"]).evaluate([[5, 3]])[0] == 2
    with pytest.raises(InputError, match="'x0' counts inputs from 0, but 'x1' is the name"):
        Formula("x0 - x1", ["x1", "x2"])


CALLS = [f"{name}({', '.join('ab'[: len(f.slopes)])})" for name, f in FUNCTIONS.items()]


@pytest.mark.parametrize("text", [*CALLS, "log(a, b)", "-a^b/(a - b*a) + sin(a*b)^2", "7"])
def test_gradients_match_differences(text):
    formula = Formula(text, ["a", "b"])
    point = np.array([[1.7, 0.3] if "acosh" in text else [0.7, 0.3]])
    steps = 1e-6 * np.eye(2)
    differences = (formula.evaluate(point + steps) - formula.evaluate(point - steps)) / 2e-6
    assert formula.gradient(point)[0] == pytest.approx(differences, rel=1e-7, abs=1e-9)


def test_gradients_of_powers_at_zero_and_below():
    gradient = Formula("a^0 + a^2 + sqrt(b)", ["a", "b"]).gradient([[0, 0], [-3, 4]])
    assert gradient.tolist() == [[0, np.inf], [-6, 0.25]]


def test_undefined_values_are_returned_quietly():
    assert np.isnan(Formula("log(x) + 1/0 + 9^9^9^9", ["x"]).evaluate([[-1]])[0])


def test_values_do_not_share_memory_with_the_points():
    points = np.ones((3, 1))
    assert not np.shares_memory(Formula("x", ["x"]).evaluate(points), points)


@pytest.mark.parametrize(
    ("text", "exponents"),
    [
        ("1", (0, 0)),
        ("b", (0, 1)),
        ("1*a^2*b*a", (3, 1)),
        ("(a*b**2)^(1 + 2)", (3, 6)),
        *[(t, None) for t in ["2", "2*a", "a*2", "-a", "a+b", "a^-1", "a^0.5", "a^b", "a^oo"]],
    ],
)
def test_monomials(text, exponents):
    assert Formula(text, ["a", "b"]).monomial() == exponents


def test_constants_are_recognised():
    assert [Formula(t, ["a"]).is_constant for t in ["2*sin(pi)", "a", "2*a"]] == [1, 0, 0]


def test_formulas_are_immutable_and_pickle():
    formula = pickle.loads(pickle.dumps(Formula("sec(a)", ["a"])))
    assert formula.evaluate([[0]])[0] == 1
    with pytest.raises(AttributeError):
        formula.text = "a"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("1 + mahc", "position 5: unknown name 'mahc'; did you mean 'mach'"),
        ("sqr(b)", "unknown function 'sqr'; did you mean 'sqrt'"),
        ("x", "the variables are 'mach', 'b'"),
        ("x2", "unknown name"),
        ("x¹", "unknown name"),
        ("2b", "position 2: an operator is missing"),
        ("b(1 + b)", "not a function"),
        ("sin", "is a function"),
        ("sin(b, b)", "takes 1 argument, not 2"),
        ("(b", "is missing"),
        ("b)", "has no"),
        ("b +", "the formula ends"),
        ("1,5*b", "decimals with a point"),
        ("`b", "closing"),
        ("1e999", "too large"),
        ("b.real", "'.' is not allowed"),
        ("__import__(b)", "unknown function"),
        (3, "must be text"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text, ["mach", "b"])


def test_a_sum_of_thousands_of_terms():
    formula = Formula(" + ".join(["0.5*a^2*b"] * 3000), ["a", "b"])
    assert formula.evaluate([[2, 3]])[0] == 18000
    assert formula.gradient([[2, 3]]).tolist() == [[18000, 6000]]


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("abs(", ")"), ("x^", "")])
def test_nesting_is_limited(opening, closing):
    def nested(depth):
        return Formula(opening * depth + "x" + closing * depth, ["x"])

    assert nested(MAX_NESTING).evaluate([[1]])[0] == 1
    with pytest.raises(InputError, match="nested deeper"):
        nested(MAX_NESTING + 1)


def test_length_is_limited():
    with pytest.raises(InputError, match="above the limit"):
        Formula("x+" * (MAX_LENGTH // 2) + "x", ["x"])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x!", [1, 1, 6]),
        ("2^x/x!", [1, 2, 8 / 6]),
        ("-(x + 1)!^2", [-1, -4, -576]),
        ("2^x!", [2, 2, 64]),
        ("(x + 4)!!", [8, 15, 105]),
        ("Rational(1, 2)*x + x % 2", [0, 1.5, 2.5]),
        ("Piecewise((x + 5, x < 1), (7, x <= 1), (-x, True))", [5, 7, -3]),
        ("Piecewise((1/x, x > 0), (9, True))", [9, 1, 1 / 3]),
        ("Piecewise((1, (x > 0) & (x < 2)), (2, Eq(x, 3)))", [np.nan, 1, 2]),
        ("2*piecewise((1, Or(x < 1, x > 5, Ge(x, 3))), (0, True)) + 1", [3, 1, 3]),
        ("x < 1 | x > 0 & x + 1 > 2*2 - 1", [1, 0, 1]),
        ("~(x >= 1) + And(Ne(x, 1), Not(False))", [2, 0, 1]),
    ],
)
def test_sympys_factorials_and_conditions(text, values):
    np.testing.assert_allclose(Formula(text, ["x"]).evaluate([[0], [1], [3]]), values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 < x < 1", r"\(a < x\) & \(x < b\)"),
        ("x != 1", r"Ne\(a, b\)"),
        ("Piecewise(x, x > 0)", r"\(value, condition\)"),
        ("Piecewise((x))", r"\(value, condition\)"),
        ("~" * 1000 + "x", "nested deeper"),
        ("Piecewise((" * 1000, "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_faulty_conditions(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text, ["x"])


@pytest.mark.parametrize(
    "root",
    [
        "sqrt(max(x, 0))",
        "max(0, x)^0.5",
        "sqrt((x + abs(x))/2)",
        "sqrt(x*heaviside(x))",
        "hypot(sqrt(-min(-x, 0)), 0)",
        "Piecewise((sqrt(x), x > 0), (0, True))",
    ],
)
def test_the_gradient_is_zero_where_a_formula_is_flat(root):
    gradient = Formula(f"b*{root} + 3*x", ["x", "b"]).gradient([[-1, 2], [-1e-30, 2], [4, 2]])
    assert gradient.tolist() == [[3, 0], [3, 0], [3.5, 2]]


def test_a_slope_that_the_chain_rule_cannot_give_is_not_called_zero():
    for text in ("cbrt(x^3)", "sqrt(x)^2", "sqrt(x - 1)"):
        assert np.isnan(Formula(text, ["x"]).gradient([[0]])[0, 0])
