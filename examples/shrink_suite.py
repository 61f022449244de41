"""Shrink a test suite without losing a line of coverage, and order it so that lines are reached early.

The suite is real: the doctests of a few modules of Python's standard library, traced here as they run.
"""

import argparse
import doctest
import importlib
import sys
from contextlib import nullcontext

import raycover as rc

MODULES = ["_pydecimal", "difflib", "statistics", "pickletools", "fractions"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--processors", type=int, help="Ray actors (default: in this process)")
options = parser.parse_args()


def traced(test, file):
    """Every line of `file` that the test runs, as often as it runs it."""
    lines = []

    def trace(frame, event, _):
        if frame.f_code.co_filename != file:
            return None
        if event == "line":
            lines.append(frame.f_lineno)
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        doctest.DocTestRunner(verbose=False).run(test, out=lambda report: None)
    finally:
        sys.settrace(before)
    return lines


covers, steps = {}, {}  # by test: the lines it reaches, and how many it executes
for module in map(importlib.import_module, MODULES):
    for test in doctest.DocTestFinder().find(module):
        if test.examples and (lines := traced(test, module.__file__)):
            covers[test.name] = {f"{module.__name__}:{line}" for line in lines}
            steps[test.name] = len(lines)
suite = rc.SetSystem(covers, costs=steps)

with rc.Cluster(options.processors) if options.processors else nullcontext() as cluster:
    kept = rc.set_cover(suite, cluster=cluster)
    order = rc.min_sum_cover({test: covers[test] for test in kept.chosen}, cluster=cluster)

print(f"{suite.n_sets} tests reach {suite.n_elements:,} lines in {sum(steps.values()):,} steps.")
print(f"{len(kept.chosen)} of them reach the same lines in {kept.cost:,.0f} steps.")
print(rc.verify(suite, kept), end="\n\n")
print(f"In this order, the average line is reached by test number {order.cost / suite.n_elements:.1f}:")
print(order.to_frame().head(8).to_string(index=False))
