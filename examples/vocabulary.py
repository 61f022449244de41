"""Pick the documents that cover a vocabulary: what to read on a budget of words, and what teaches 95% of a text.

The documents are the paragraphs of Python's language reference (Python Software Foundation), which ships with Python.
"""

import argparse
import re
from collections import Counter
from contextlib import nullcontext
from pydoc_data.topics import topics

import raycover as rc

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--budget", type=int, default=1000, help="how many words to read (default 1000)")
parser.add_argument("--processors", type=int, help="Ray actors (default: in this process)")
options = parser.parse_args()

documents = {
    f"{topic} {number}": words
    for topic, text in topics.items()
    for number, paragraph in enumerate(text.split("\n\n"), 1)
    if len(words := re.findall("[a-z]+", paragraph.lower())) >= 20
}
corpus = rc.SetSystem(
    documents,
    costs={name: len(words) for name, words in documents.items()},
    weights=Counter(word for words in documents.values() for word in words),  # a frequent word is worth more
)
print(f"{corpus.n_sets:,} paragraphs use {corpus.n_elements:,} different words\n")

with rc.Cluster(options.processors) if options.processors else nullcontext() as cluster:
    primer = rc.max_cover(corpus, budget=options.budget, cluster=cluster)
    course = rc.set_cover(corpus, coverage=0.95, cluster=cluster)

print(primer, rc.verify(corpus, primer), sep="\n", end="\n\n")
print(course, rc.verify(corpus, course), sep="\n")
