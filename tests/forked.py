"""The harness's child processes as copies of a server that has already made their imports.

Each is still a new process that runs the real module. But a new interpreter takes most of a
second to be ready, which is far longer than a small run.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import threading
from multiprocessing import forkserver
from multiprocessing.connection import Connection
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from pnetbench.engine.sandbox import _ONE_THREAD, _UNBUFFERED

# In a copy, the server's. multiprocessing would pass on ours, which has earlier tests' folders.
_IMPORT_PATH = list(sys.path)
_PATCHING = threading.Lock()  # Or a second thread would restore the first one's patches.


class Forked:
    """As much of `Popen` as the harness uses, for the command `python -P -m module words`."""

    def __init__(self, command, stdin, stdout, start_new_session, stderr=None, cwd=None, env=None):
        assert command[1:3] == ["-P", "-m"] and stdin == subprocess.PIPE and start_new_session
        _start_server()
        childs_input, ours = os.pipe()
        self.stdin, self.stdout = os.fdopen(ours, "wb"), None
        if stdout == subprocess.PIPE:
            ours, childs_output = os.pipe()
            self.stdout = os.fdopen(ours, "rb")
        else:
            childs_output = os.dup(stdout.fileno())
        childs_errors = os.dup(stderr.fileno() if stderr else 2)
        # A Connection is the one kind of descriptor that multiprocessing hands over.
        streams = [Connection(end) for end in (childs_input, childs_output, childs_errors)]
        arguments = command[3:], streams, cwd or os.getcwd(), dict(env or os.environ)
        context = multiprocessing.get_context("forkserver")
        self._process = context.Process(target=_become, args=arguments)
        self._process.start()
        self.pid, self.kill, self.returncode = self._process.pid, self._process.kill, None
        for stream in streams:
            stream.close()

    def wait(self, timeout=None):
        self._process.join(timeout)
        self.returncode = self._process.exitcode
        if self.returncode is None:
            raise subprocess.TimeoutExpired("a forked process", timeout)
        return self.returncode

    def poll(self):
        return self._process.exitcode


def _start(command, **keywords):
    return (Forked if command[0] == sys.executable else subprocess.Popen)(command, **keywords)


AS_SUBPROCESS = SimpleNamespace(**vars(subprocess) | {"Popen": _start})


def _start_server():
    """If it is not running. Libraries read a worker's settings as they load, so it gets those."""
    forkserver.set_forkserver_preload([__name__, "tests.preloaded"])
    path = {"PYTHONPATH": str(Path(__file__).parents[1]), "PYTHONSAFEPATH": "1"}
    settings = _ONE_THREAD | _UNBUFFERED | path
    # Newer Pythons give the server our import path, which may have the present test's folder.
    with _PATCHING, patch.dict(os.environ, settings), patch.object(sys, "path", _IMPORT_PATH):
        forkserver.ensure_running()


def _become(words, streams, folder, environment):
    os.setsid()
    for number, stream in enumerate(streams):
        os.dup2(stream.fileno(), number)
        stream.close()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.stdin, sys.argv, sys.path[:] = os.fdopen(0, closefd=False), words, _IMPORT_PATH
    runpy.run_module(words[0], run_name="__main__")
