"""Every kind of marginal gets orthonormal polynomials, by quadratures of the tests' own."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pytest
from chaosfit import InputError
from chaosfit._inputs import Density, Empirical, Inputs
from scipy import stats

INF = math.inf
NEW_STYLE = pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")


def quantile_rule(law, kinks=()):
    """Tanh-sinh in probability: it uses no density, and does not mind singular ends."""
    with np.errstate(all="ignore"):
        tails = [law.cdf(law.ppf(1e-30)), law.sf(law.isf(1e-30))]
    if not np.allclose(np.array(tails)[np.isinf(law.support())], 1e-30, atol=0):
        pytest.skip("this scipy has no far quantiles for the law")
    t = np.arange(-330, 331) / 64
    rising, falling = (1 / (1 + np.exp(sign * np.pi * np.sinh(t))) for sign in (-1, 1))
    weights = np.pi * np.cosh(t) * rising * falling / 64
    nodes, masses = [], []
    for a, b in pairwise([0, *map(law.cdf, kinks), 1]):
        below, above = a + (b - a) * rising, 1 - b + (b - a) * falling
        nodes += [law.ppf(below[below < 0.5]), law.isf(above[below >= 0.5])]
        masses.append((b - a) * weights)
    return np.concatenate(nodes), np.concatenate(masses)


def gram_error(marginal, nodes, weights, degree=10):
    inputs = Inputs([marginal])
    (recurrence,) = inputs._recurrences([degree])
    assert recurrence.degree == degree
    values = recurrence.evaluate(inputs._to_basis(nodes[:, None])[:, 0])
    return np.abs(values.T @ (values * weights[:, None]) - np.eye(degree + 1)).max()


CONTINUOUS = [
    (stats.norm(1e4, 0.5), ()),
    (stats.uniform(4e7, 4e7), ()),
    (stats.expon(-3, 1e-3), ()),
    (stats.gamma(0.4, scale=1e-9), ()),
    (stats.chi2(3, 100), ()),
    (stats.beta(2, 0.5, 1000, 2), ()),
    (stats.arcsine(-1, 2), ()),
    (stats.powerlaw(1.7), ()),
    (stats.lognorm(0.5, scale=2e11), ()),
    (stats.weibull_min(0.7), ()),
    (stats.weibull_min(3, 5000, 2), ()),
    (stats.weibull_max(2), ()),
    (stats.gumbel_r(1e6, 300), ()),
    (stats.gumbel_l(), ()),
    (stats.logistic(-2e4, 3), ()),
    (stats.rayleigh(scale=1e-8), ()),
    (stats.maxwell(), ()),
    (stats.halfnorm(), ()),
    (stats.nakagami(0.3), ()),
    (stats.truncnorm(-1, 3, 300, 2), ()),
    (stats.truncexpon(4), ()),
    (stats.loguniform(1e-3, 1e3), ()),
    (stats.genextreme(0.2), ()),
    (stats.hypsecant(), ()),
    (stats.johnsonsb(1, 2), ()),
    (stats.laplace(7, 2), [7]),
    (stats.laplace_asymmetric(2), [0]),
    (stats.dweibull(1.5), [0]),
    (stats.dgamma(0.6), [0]),
    (stats.triang(0.31, 1e5, 100), [1e5 + 31]),
    (stats.trapezoid(0.2, 0.7), [0.2, 0.7]),
    (stats.rv_histogram(([1, 5, 2], [0, 1, 1.5, 4]), density=False)(10, 2), [12, 13]),
    (stats.t(3), ()),
    (stats.cauchy(5, 2), ()),
    (stats.johnsonsu(1, 2), ()),
]
DISCRETE = [
    stats.poisson(0.7),
    stats.poisson(900, loc=10**6),
    stats.binom(40, 0.2, loc=-3),
    stats.nbinom(2.5, 0.4),
    stats.geom(0.3),
    stats.hypergeom(60, 25, 20),
    stats.hypergeom(5000, 2000, 700),
    stats.betabinom(30, 2, 0.7),
    stats.randint(1000, 1020),
    stats.skellam(4, 9),
    stats.dlaplace(0.8),
    stats.logser(0.6),
    stats.boltzmann(0.2, 30),
    stats.nhypergeom(40, 20, 5),
]


@pytest.mark.parametrize(("law", "kinks"), CONTINUOUS, ids=[c[0].dist.name for c in CONTINUOUS])
def test_continuous_laws(law, kinks):
    with warnings.catch_warnings():
        # Older SciPy warns of overflow on its way to a beta law's far quantiles.
        warnings.simplefilter("ignore", RuntimeWarning)
        rule = quantile_rule(law, kinks)
    assert gram_error(law, *rule) < 1e-9


@pytest.mark.parametrize("law", DISCRETE, ids=lambda law: law.dist.name)
def test_discrete_laws(law):
    values = law.median() + np.arange(-600.0, 600.0)
    weights = law.pmf(values)
    assert gram_error(law, values[weights > 0], weights[weights > 0]) < 1e-9


@pytest.mark.parametrize(
    ("density", "law", "kinks"),
    [
        (Density("(3/2)*(x/2)**2 * exp(-(x/2)**3)", 0, INF), stats.weibull_min(3, scale=2), ()),
        (Density("exp(-((x - 2e11)/1e9)**2/2)", -INF, INF), stats.norm(2e11, 1e9), ()),
        (Density("exp(-(x - 1000)**2/2)", 0, 1e6), stats.norm(1000, 1), ()),
        (Density("exp(-x/3e-9)", 0, INF), stats.expon(0, 3e-9), ()),
        (Density("exp(x)", -INF, 0), stats.weibull_max(1), ()),
        (Density("x**-0.9 * exp(-x)", 0, INF), stats.gamma(0.1), ()),
        (Density("x**50 * exp(-x)", 0, INF), stats.gamma(51), ()),
        (Density("1/sqrt(1 - x**2)", -1, 1), stats.arcsine(-1, 2), ()),
        (Density("exp(x)/(1 + exp(x))**2", -INF, INF), stats.logistic(), ()),
        (Density("exp(-abs(x - 0.3))", -INF, INF), stats.laplace(0.3), [0.3]),
        (Density("1/(1 + x**2)", -INF, INF), stats.cauchy(), ()),
        (Density(lambda x: math.exp(-x * x / 2), -1, 3), stats.truncnorm(-1, 3), ()),
        (Density(lambda x: 7.0 if 1 < x < math.e else 0, 0, 5), stats.uniform(1, math.e - 1), ()),
        (Density(stats.rayleigh.pdf, 0, INF), stats.rayleigh(), ()),
    ],
)
def test_densities_match_the_laws_they_spell(density, law, kinks):
    nodes, weights = quantile_rule(law, kinks)
    kept = weights > 1e-60 if law.dist.name == "cauchy" else slice(None)
    assert gram_error(density, nodes[kept], weights[kept]) < 1e-9
    inputs = Inputs([density])
    U = np.array([[1e-6], [0.01], [0.3], [0.5], [0.77], [1 - 1e-6]])
    assert inputs._from_unit(U) == pytest.approx(
        law.ppf(U), rel=1e-9, abs=1e-12 * law.isf(0.1) ** 2
    )
    assert inputs._laws[0].cdf(law.ppf(U[1:])) == pytest.approx(U[1:], rel=1e-9)


@pytest.mark.parametrize(
    ("low", "high"), [(0, 1e-295), (0, 1e200), (-8e307, 8e307), (1e308, 1.7e308)]
)
def test_a_density_in_extreme_units(low, high):
    inputs = Inputs([Density(lambda x: (x - low) / (high - low), low, high)])
    U = np.array([[0.01], [0.25], [0.81]])
    assert (inputs._from_unit(U) - low) / (high - low) == pytest.approx(np.sqrt(U), rel=1e-9)
    mean = inputs._recurrences([1])[0].gauss(1)[0][0]
    assert (mean - low) / (high - low) == pytest.approx(2 / 3, rel=1e-9)


def test_inverse_gaussian_moments():
    density = Density("(3/(2*pi*x**3))**(1/2) * exp(-3*(x-1)**2/(2*x))", 0, INF)
    nodes, weights = Inputs([density])._recurrences([30])[0].gauss(30)
    moments = [weights @ nodes**k for k in (1, 2, 3, 4)]
    assert moments == pytest.approx([1, 4 / 3, 7 / 3, 47 / 9], rel=1e-12)


@pytest.mark.parametrize(
    ("density", "law"),
    [
        (Density("0.7**x", 1, INF, discrete=True), stats.geom(0.3)),
        (Density("exp(-0.8*abs(x))", -INF, INF, discrete=True), stats.dlaplace(0.8)),
        (Density(lambda k: 1, 3, 20, discrete=True), stats.randint(3, 21)),
        (Density(lambda k: 5**k / math.gamma(k + 1), 0, INF, discrete=True), stats.poisson(5)),
    ],
)
def test_discrete_densities(density, law):
    values = np.arange(-500.0, 500.0)
    assert gram_error(density, values, law.pmf(values)) < 1e-9
    assert np.array_equal(Inputs([density]).sample(50), Inputs([law]).sample(50))


@pytest.mark.parametrize(
    ("density", "message"),
    [
        (Density("sin(x)", 0, 4), "negative"),
        (Density("x - 2", 0, 5, discrete=True), "negative"),
        (Density("1/x", 0, 1), "not integrable"),
        (Density("1/(1 - x)", 0, 1), "not integrable"),
        (Density("1/abs(x - 0.3)", 0, 1), "not integrable"),
        (Density("1/x", 1, INF), "not integrable"),
        (Density("1", -INF, INF), "not integrable"),
        (Density("exp(x)", 0, INF), "not integrable"),
        (Density("1/x", 1, INF, discrete=True), "cannot be summed"),
        (Density("1/x", 0, 4, discrete=True), "infinite at x = 0"),
        (Density("sqrt(1 - x**2)", -2, 2), "undefined"),
        (Density("0*x", 0, 1), "zero"),
        (Density(lambda x: 1.0 * (x == 0.5), 0, 1), "lone points"),
        (Density("exp(-x/1e-315)", 0, 1e-295), "too narrow"),
        (Density("1e308", 0, 10), "integral overflows"),
        (Density("exp(-x)", 1e308, INF), "too far from 0"),
        (Density("2*y", 0, 1), "y"),
        (Density(lambda x: None, 0, 1), "real number"),
    ],
)
def test_what_is_no_density_is_refused_by_name(density, message):
    with pytest.raises(InputError, match=f"'wind'.*{message}"):
        Inputs({"wind": density})


def test_empirical_values_and_tables():
    values = np.round(np.random.default_rng(0).gamma(3, size=400), 1) + 1e3
    assert gram_error(Empirical(values), values, np.full(400, 1 / 400)) < 1e-9
    table = stats.rv_discrete(values=([0.5, 2, 7], [0.2, 0.5, 0.3]))
    assert gram_error(table, table.xk, table.pk, degree=2) < 1e-12


def test_a_long_discrete_tail_goes_through_its_cdf():
    law = stats.yulesimon(3)
    values = np.arange(1.0, 200_000.0)
    assert gram_error(law, values, law.pmf(values), degree=4) < 1e-9


def test_an_unreachable_degree_is_cut_to_what_is_orthonormal():
    law = stats.binom(60, 0.02)
    reached = Inputs([law])._recurrences([60])[0].degree
    assert 5 < reached < 60
    assert gram_error(law, np.arange(61.0), law.pmf(np.arange(61)), reached) < 1e-8


def test_degree_thirty_does_not_depend_on_earlier_calls():
    law = stats.gumbel_r()
    used = Inputs([law])
    used._recurrences([4]), used._recurrences([40])
    assert used._recurrences([30])[0].beta == Inputs([law])._recurrences([30])[0].beta
    assert gram_error(law, *quantile_rule(law), degree=30) < 1e-9


@pytest.mark.parametrize(
    ("marginal", "mapped"),
    [
        (stats.t(30), True),
        (stats.pareto(3), True),
        (stats.invgamma(5), True),
        (stats.genextreme(-0.1), True),
        (stats.weibull_min(0.3), True),
        (stats.lognorm(0.01), True),
        (Density("exp(-log(x)**2)/x", 0, INF), True),
        (Density("exp(-abs(x)**0.7)", -INF, INF), True),
        (stats.weibull_min(0.6), False),
        (stats.invgauss(0.5), False),
        (stats.laplace(), False),
        (Density("1/(1 + x**2)", -50, 50), False),
    ],
)
def test_only_heavy_tails_are_mapped(marginal, mapped):
    inputs = Inputs({"load": marginal})
    assert inputs._is_mapped is mapped
    assert ("'load'" in "".join(inputs._notes())) is mapped


@NEW_STYLE
def test_new_style_variables():
    normal = stats.Normal(mu=1, sigma=2)
    for variable, law in [
        (3 - 2 * normal, stats.norm(1, 4)),
        (stats.Uniform(a=2, b=5), stats.uniform(2, 3)),
        (2 * stats.make_distribution(stats.gamma)(a=3) + 1, stats.gamma(3, 1, 2)),
        (stats.exp(normal), stats.lognorm(2, scale=math.e)),
        (stats.truncate(normal, -1, 5), stats.truncnorm(-1, 2, 1, 2)),
        (-stats.log(stats.Uniform(a=0, b=1)), stats.expon()),
    ]:
        assert gram_error(variable, *quantile_rule(law)) < 1e-9
    values = np.arange(21.0)
    assert gram_error(stats.Binomial(n=20, p=0.4), values, stats.binom.pmf(values, 20, 0.4)) < 1e-9


@NEW_STYLE
def test_a_mixture_keeps_its_narrow_rare_component():
    parts = [stats.Normal(mu=0, sigma=1), stats.Normal(mu=90, sigma=0.001)]
    (x, w), (y, v) = quantile_rule(stats.norm()), quantile_rule(stats.norm(90, 0.001))
    mixture = stats.Mixture(parts, weights=[0.9999, 0.0001])
    assert gram_error(mixture, np.append(x, y), np.append(0.9999 * w, 0.0001 * v)) < 1e-9
