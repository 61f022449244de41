import json
from pathlib import Path
from typing import NamedTuple

import pytest

from raycover.cli import main

FILES = {
    "pairs.csv": "set,element,cost\na,1,1\na,2,1\nb,2,2\nb,3,2\n007,3,1\n",
    "towns.csv": 'name,x,y,weight\nwest,0,0,1\n"mill, old",1,0,3\nford,2.5,0,1\n=1+1,4,0,4\nquay,5,0,1\n',
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def fails(self, status, fault):
        """Whether it ended with this status and one line that holds `fault`."""
        return (self.status, self.out, len(self.err.splitlines())) == (status, "", 1) and fault in self.err


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with a file of sets and one of points."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    for name, text in FILES.items():
        Path(name).write_text(text)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """run("cover pairs.csv", "an argument with spaces"): the command, in this process."""

    def run(words, *more):
        status = main([*words.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return Outcome(status, out, "".join(line for line in err.splitlines(True) if "compiling kernels" not in line))

    return run
