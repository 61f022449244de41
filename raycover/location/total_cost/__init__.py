"""What p-median and facility location share: both minimise the opening costs plus each client's weight × distance.

`improve` is a stage of the search. It takes turns between `annealing` and `ascent`, which raises the bound of
`relaxation`. `coarse` runs it on `cells` of many points, and `exact` goes on to a proof.
"""
