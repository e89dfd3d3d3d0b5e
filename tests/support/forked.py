"""`msop` as a real process, forked from one that has done the imports, which saves seconds a start."""

import multiprocessing
import os
import sys
import time

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.support.preloaded"])


def _run(words, env, log_file):
    os.environ.update(env)
    time.tzset()
    os.dup2(os.open(log_file, os.O_WRONLY | os.O_APPEND | os.O_CREAT), 2)
    sys.argv = ["msop", *words]
    from tests.support import faulty

    faulty.run()


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, words, env, log_file):
        self._process = _CONTEXT.Process(target=_run, args=(words, env, log_file))
        self._process.start()
        self.pid, self.kill, self.terminate = self._process.pid, self._process.kill, self._process.terminate

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds=None):
        self._process.join(seconds)
        return self.poll()

    def send_signal(self, number):
        os.kill(self.pid, number)
