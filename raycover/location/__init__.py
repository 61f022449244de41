"""k-center, p-median and facility location: the problems on distances.

A call is `calls.prepare`, the problem's `plan.solve`, and `calls.details`. Read a `plan.py` first.

`instance`, `constraints/`   what is asked, and what an answer is worth
`best`                       the best answer and bound so far
`regions`, `passes`          how searches and passes are shared out among the workers
`total_cost/`                the search and the bound of both p-median and facility location
`radius_test`, `reach`       whether k sites can serve everyone within a radius, or at all
"""
