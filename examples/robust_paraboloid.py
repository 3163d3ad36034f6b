"""UQPCE's paraboloid in OpenMDAO: the design with the least upper bound on its response.

At x = y = 0 the response is 22 whatever a and b are, and no other design does as well.
"""

import chaosfit as cf
import openmdao.api as om
from chaosfit.openmdao import StatisticsComp

inputs = cf.Inputs({"a": cf.Normal(1, 3), "b": cf.Normal(1, 7)})
X = inputs.sample(12)

# The simulator makes all the runs at once, for whatever design the optimizer tries.
simulator = om.ExecComp(
    "f = (a*x - 3)**2 + a*b*x*y + (b*y + 4)**2 - 3",
    a=X[:, 0],
    b=X[:, 1],
    f={"shape": len(X)},
    do_coloring=False,
)
problem = om.Problem(reports=False)
problem.model.add_subsystem("simulator", simulator, promotes=["*"])
problem.model.add_subsystem("uq", StatisticsComp(X, inputs, degree=2))
problem.model.connect("f", "uq.y")

problem.model.add_design_var("x", lower=-10, upper=10)
problem.model.add_design_var("y", lower=-10, upper=10)
problem.model.add_objective("uq.upper")
problem.driver = om.ScipyOptimizeDriver(optimizer="SLSQP", tol=1e-9, disp=False)
problem.setup()
problem.set_val("x", 7)
problem.set_val("y", -9)
problem.run_driver()

for name in ("x", "y", "uq.mean", "uq.lower", "uq.upper"):
    print(f"{name} = {problem[name].item():.6f}")
