"""From arrays, graphs and tables to the `parts` of an instance. Nothing here guesses: what is unclear is refused.

The caller says what a table holds and which column is what. `io/infer` finds that out.
"""
