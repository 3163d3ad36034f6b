"""A box's probabilities and quantiles where its own sample has too few points."""

from typing import NamedTuple

import numpy as np

from ..._base.checks import Floats
from ..._pickles import pickled
from ..doubted import Values, predictions
from ..rare.event import level_passed
from ..rare.probability import PRECISION, Limits, Question
from ..rare.quantile import scores_of
from ..subject import Subject


@pickled
class Tails(NamedTuple):
    """Of one output. With a `level`, its values are widened by the prediction interval."""

    fit: Subject
    level: float | None
    seed: int

    def probability(self, start: float, stop: float, outside: bool) -> list[float]:
        """The least and the greatest, of a value from `start` to `stop`, or `outside` those."""
        limits, sign = Limits(start, stop), -1 if outside else 1
        questions = (self._question(limits, sign, side) for side in (-1, 1))
        if not any(self.fit.laws("").epistemic) and self.level is None:
            return [next(questions).event().probability] * 2
        return [
            own.extreme(own.event(), side)[0].probability
            for own, side in zip(questions, (-1, 1), strict=True)
        ]

    def quantile(self, p: float) -> list[float]:
        """The least and the greatest."""
        sign, tail, found = 1 if p > 0.5 else -1, min(p, 1.0 - p), []
        for side in (-1, 1):
            own = self._question(Limits(0.0, np.inf), sign, side)
            level, _ = level_passed(own.of_scores(), own.scores.dimension, tail, self.seed)
            if any(self.fit.laws("").epistemic):
                beyond = own._replace(margin=_less(own.margin, level))
                fixed = beyond.extreme(beyond.event(), side)[1]
                level, _ = level_passed(own.of_scores(fixed), own.scores.dimension, tail, self.seed)
            found.append(sign * level)
        return sorted(found)

    def _question(self, limits: Limits, sign: int, side: int) -> Question:
        band, own = self.level and self.fit.band(), predictions(self.fit)

        def margin(X: Floats) -> Floats:
            if not band:
                return sign * limits.margins(own(X))
            return sign * limits.margins(band(X, self.level, noise=1.0)[..., 0], sign * side)

        return Question(scores_of(self.fit), margin, self.seed, PRECISION)


def _less(values: Values, level: float) -> Values:
    return lambda X: values(X) - level
