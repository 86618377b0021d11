"""How much work may still be done by interpreter.py. The command sets this before it imports numpy."""

from types import SimpleNamespace

#: So many steps take about half as long as importing numba and loading the kernels.
STEPS = 500_000

allowance = SimpleNamespace(steps=0)
