"""Installs other graders, each into a virtual environment of its own outside the repository."""

import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from measure import BenchError, run

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "labgrade-bench"


@dataclass(frozen=True)
class Peer:
    package: str
    version: str
    program: str
    pythons: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.package} {self.version}"

    def install(self) -> Path:
        """Gives its program."""
        home = CACHE / f"{self.package}-{self.version}"
        if not (home / "complete").exists():
            print(f"installing {self.name} into {home}", file=sys.stderr)
            run([self._python(), "-m", "venv", "--clear", home])
            run([home / "bin/pip", "install", f"{self.package}=={self.version}"])
            (home / "complete").touch()
        return home / "bin" / self.program

    def _python(self) -> Path:
        pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
        for version in self.pythons:
            if installed := sorted(pyenv.glob(f"versions/{version}.*/bin/python")):
                return installed[-1]
            if on_path := shutil.which(f"python{version}"):
                return Path(on_path)
        raise BenchError(f"it needs Python {' or '.join(self.pythons)}, on PATH or from pyenv")


AUTOGRADER = Peer("autograder", "3.7.7", "autograder", ("3.10",))
OJ = Peer("online-judge-tools", "11.5.1", "oj", ("3.11", "3.10"))
CHECK50 = Peer("check50", "3.5.0", "check50", ("3.11", "3.12", "3.13"))
