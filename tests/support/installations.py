"""A copy of housecarlo that a test may edit, as a later release or a user would."""

import os
import subprocess
import sys
from importlib.util import cache_from_source
from pathlib import Path

from helpers import Outcome, finish, start

from housecarlo.cluster.installation import copy_package


class Installation:
    def __init__(self, folder):
        self.package = copy_package(folder)
        self.environment = os.environ | {"PYTHONPATH": str(folder)}

    def edit(self, file, old, new):
        path = self.package / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        Path(cache_from_source(path)).unlink(missing_ok=True)
        return self

    def cli(self, *arguments):
        return finish(start(*arguments, env=self.environment))

    def python(self, code):
        done = subprocess.run([sys.executable, "-c", code], env=self.environment, capture_output=True, text=True)
        return Outcome(done.returncode, done.stdout, done.stderr)
