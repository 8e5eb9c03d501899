import os
import subprocess

import pytest


class Repository:
    def __init__(self, root):
        self.root = root

    def git(self, *words):
        command = ["git", "-C", self.root, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        return subprocess.run([*command, *words], check=True, capture_output=True, text=True).stdout.strip()

    def write(self, path, text):
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        (self.root / path).write_text(text)

    def commit(self, path, text, message="Change"):
        self.write(path, text)
        self.git("add", path)
        self.git("commit", "--allow-empty", "-m", message)
        return self.git("rev-parse", "HEAD")

    def clone(self, *options):
        copy = self.root.with_name("clone")
        self.git("clone", *options, self.root.as_uri(), copy)
        return Repository(copy)


@pytest.fixture
def repository(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_") or name == "COMPARE_BASE"]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    (tmp_path / "origin").mkdir()
    made = Repository(tmp_path / "origin")
    made.git("init", "--initial-branch=main")
    return made
