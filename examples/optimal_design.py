"""Optimal designs for a cubic in three inputs, beside a Latin hypercube."""

import chaosfit as cf

inputs = cf.Inputs(
    {"speed": cf.Uniform(10, 30), "angle": cf.Uniform(0, 8), "load": cf.Normal(5, 1)}
)
designs = {
    f"{name}-optimal": cf.optimal_design(inputs, 30, degree=3, criterion=name)
    for name in ("D", "A")
}
designs["Latin hypercube"] = inputs.sample(30)
print(cf.compare_designs(inputs, designs, degree=3))
