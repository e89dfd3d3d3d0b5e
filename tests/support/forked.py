"""`msop` as a real process, forked from one that has done the imports, which saves seconds a start."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def _run(words, env, files, cwd):
    os.environ.clear()
    os.environ.update(env)
    time.tzset()
    os.chdir(cwd)
    for number, file in files.items():
        os.dup2(os.open(file, os.O_RDWR | os.O_APPEND | os.O_CREAT), number)
    sys.stdin = os.fdopen(0, encoding="utf-8", closefd=False)
    sys.argv = ["msop", *words]
    from tests.support import faulty

    faulty.run()


def run_forked(words, stdin, cwd, seconds):
    """As `subprocess.run`, with the output captured as text."""
    with tempfile.TemporaryDirectory() as folder:
        files = {number: Path(folder, str(number)) for number in range(3)}
        files[0].write_text(stdin or "", encoding="utf-8")
        process = Forked(words, {}, files, cwd)
        if process.wait(seconds) is None:
            process.kill()
            raise subprocess.TimeoutExpired(words, seconds)
        printed = (files[number].read_text(encoding="utf-8") for number in (1, 2))
        return subprocess.CompletedProcess(words, process.poll(), *printed)


class Forked:
    """As much of `subprocess.Popen` as the tests use. `files` stand in for streams, by their numbers."""

    def __init__(self, words, env, files, cwd=None):
        self._process = _CONTEXT.Process(
            target=_run, args=(words, os.environ | env, files, cwd or Path.cwd())
        )
        self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds=None):
        self._process.join(seconds)
        return self.poll()

    def send_signal(self, number):
        os.kill(self.pid, number)
