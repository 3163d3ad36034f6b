"""OpenMDAO components, with the `openmdao` extra."""

from .._base.extras import require

require("openmdao.api", "openmdao", "chaosfit.openmdao")

from ._components import FitComp, StatisticsComp  # noqa: E402

__all__ = ["FitComp", "StatisticsComp"]
