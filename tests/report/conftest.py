"""A real browser, for the tests of pages."""

import fcntl
import json
import os
import select
import shutil
import subprocess
import sys

import pytest


class Tab:
    """A page in headless Chromium, driven by the DevTools protocol over a pair of pipes."""

    def __init__(self, commands, answers):
        self._commands, self._answers, self._unread = commands, answers, b""
        self._session, self.events = {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Runtime"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        message = {"id": 1, "method": method, "params": params} | self._session
        os.write(self._commands, json.dumps(message).encode() + b"\0")
        while "id" not in (answer := self._receive()):
            pass
        assert "result" in answer, answer
        return answer["result"]

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.named("Page.loadEventFired"):
            self._receive()

    def run(self, script):
        answer = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def named(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def fetched(self):
        urls = [event["request"]["url"] for event in self.named("Network.requestWillBeSent")]
        return [url for url in urls if not url.startswith("data:")]

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._answers], [], [], 120)[0], "the browser does not answer"
            chunk = os.read(self._answers, 1 << 20)
            assert chunk, "the browser has ended"
            self._unread += chunk
        message, self._unread = self._unread.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]


@pytest.fixture(scope="session")
def tab(tmp_path_factory):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.skip("there is no Chromium")
    (theirs_in, commands), (answers, theirs_out) = os.pipe(), os.pipe()
    # The browser expects its pipes on descriptors 3 and 4, so ours are first moved clear of those.
    high = [fcntl.fcntl(end, fcntl.F_DUPFD, 10) for end in (theirs_in, theirs_out)]
    launch = (
        f"import os, sys; os.dup2({high[0]}, 3); os.dup2({high[1]}, 4); os.execv(sys.argv[1], sys.argv[1:])"
    )
    flags = "headless no-sandbox disable-gpu no-first-run disable-background-networking no-proxy-server"
    arguments = [f"--{flag}" for flag in flags.split()]
    arguments += ["--remote-debugging-pipe", "--host-resolver-rules=MAP * ~NOTFOUND"]
    arguments.append(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    process = subprocess.Popen(
        [sys.executable, "-c", launch, browser, *arguments], pass_fds=high, stderr=subprocess.DEVNULL
    )
    for end in (theirs_in, theirs_out, *high):
        os.close(end)
    try:
        yield Tab(commands, answers)
    finally:
        process.terminate()
        process.wait()
        os.close(commands)
        os.close(answers)
