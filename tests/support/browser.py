"""Drive Chromium over a pipe, on local files only. It opens no port and resolves no name."""

import base64
import json
import os
import select
import shutil
import subprocess
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --no-sandbox --disable-gpu --no-first-run --no-zygote --disable-dev-shm-usage "
    "--disable-background-networking --disable-component-update --disable-extensions "
    "--disable-sync --no-pings --hide-scrollbars --remote-debugging-pipe"
)
# Chromium reads commands from descriptor 3, and answers on 4.
_LAUNCH = 'exec "$@" 3<&0 4>&1 0</dev/null 1>&2'


class Browser:
    def __init__(self, process):
        self.process, self.buffer, self.count, self.events, self.session = process, b"", 0, [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        while (answer := self._read()).get("id") != self.count:
            self.events.append(answer)
        assert "error" not in answer, answer
        return answer["result"]

    def _read(self):
        while b"\0" not in self.buffer:
            assert select.select([self.process.stdout], [], [], 300)[0], "Chromium is silent"
            chunk = os.read(self.process.stdout.fileno(), 2**20)
            assert chunk, "Chromium has stopped"
            self.buffer += chunk
        message, _, self.buffer = self.buffer.partition(b"\0")
        return json.loads(message)

    def open(self, path, width=1280, height=800, fragment=""):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        # Another query makes it a new page, whatever the fragment.
        query = f"?{self.count}" * bool(fragment)
        self.call("Page.navigate", url=path.resolve().as_uri() + query + fragment)
        while not self.seen("Page.loadEventFired"):
            self.events.append(self._read())

    def back(self):
        changed = "new Promise(done => addEventListener('hashchange', () => done(), {once: true}))"
        expression = f"{{ const changed = {changed}; history.back(); changed }}"
        self.call("Runtime.evaluate", expression=expression, awaitPromise=True)

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def run(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        """What a reader sees in each visible element that matches."""
        found = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.run(f"{found}.filter(e => e.checkVisibility()).map(e => e.innerText)")

    def choose(self, selector, option):
        assert self.run(f"""{{
            const select = document.querySelector({json.dumps(selector)});
            select.value = {json.dumps(option)};
            select.selectedIndex >= 0 && !select.disabled &&
                select.dispatchEvent(new Event("change"))
        }}"""), f"{selector} does not offer {option}"

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    @property
    def requests(self):
        urls = (event["request"]["url"] for event in self.seen("Network.requestWillBeSent"))
        return [url for url in urls if not url.startswith("data:")]

    @property
    def complaints(self):
        """Errors of scripts, and anything that the page's own policy had to block."""
        return self.seen("Runtime.exceptionThrown") + self.seen("Log.entryAdded")


@contextmanager
def chromium(profile):
    command = ["sh", "-c", _LAUNCH, "sh", CHROMIUM, *FLAGS.split()]
    command += [f"--user-data-dir={profile}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        try:
            yield Browser(process)
        finally:
            process.terminate()
