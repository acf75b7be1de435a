"""The host in a process of its own."""

import re
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import psutil


@contextmanager
def serve_process(data, *flags):
    """`echo-host serve` as a process, with the web app's address and all that it printed until then."""
    command = [sys.executable, "-m", "echo_host", "serve", "--data", data, "--http-port=0", *map(str, flags)]
    with psutil.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        try:
            log = ""
            while not (opened := re.search(r"Open (\S+)", log)):
                line = process.stderr.readline()
                assert line, log
                log += line
            yield SimpleNamespace(process=process, url=opened[1], log=log)
        finally:
            if process.poll() is None:
                process.terminate()
