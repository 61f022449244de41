"""The one place that guesses what an input is.

Clear evidence is followed in silence. Where a second reading stays plausible, one InputWarning names the option that
settles it, and where no reading is good an InputError does. What the caller has named is never doubted.

`sources` is the way in, and `objects` for what is passed to a constructor. Bytes get their `encoding`, and `text` tells
their format: JSON (`json_shapes`), bare numbers (`numeric`, `lines`, `arrays`), or cells (`dialects`, `headers`).
Whatever turns out to be a table goes to `tables`. All words that headers are known by stand in `vocabulary`.
"""
