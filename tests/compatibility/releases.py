"""The source of earlier releases, taken from git history."""

import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

from tests.support.environment import ROOT

RELEASES = {1: "0eedd78"}
"""The commit of each release, by its number."""


def release_tree(number, cache):
    """The folder that holds a release's files. It stays in pytest's `cache` for other workers and for later runs.

    Without the history (a shallow clone, or a download) the test is skipped; in CI it fails.
    """
    commit = RELEASES[number]
    tree = cache.mkdir("releases") / commit
    if not tree.exists():
        with tempfile.TemporaryDirectory(dir=tree.parent) as scratch:
            extracted = Path(scratch, commit)
            with tarfile.open(fileobj=io.BytesIO(_git_archive(commit))) as archive:
                archive.extraction_filter = getattr(tarfile, "data_filter", None)  # Python 3.11.4 and later
                archive.extractall(extracted)
            try:
                extracted.rename(tree)
            except OSError:
                if not tree.exists():  # Otherwise another worker was quicker.
                    raise
    return tree


def _git_archive(commit):
    try:
        return subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True, timeout=120).stdout
    except FileNotFoundError:
        reason = "git is not installed"
    except subprocess.CalledProcessError as error:
        reason = f"Commit {commit} cannot be read from git history: {error.stderr.decode().strip()}"
    return (pytest.fail if os.environ.get("HAN_TEST_NO_SKIPS") else pytest.skip)(reason)
