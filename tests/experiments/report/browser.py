"""Drives headless Chromium over its DevTools pipe, so that it listens on no port."""

import base64
import json
import os
import select
import subprocess
import sys

from experiments.report.picture import chromium_command

PATIENCE = 120  # s
# Chromium wants the pipe as descriptors 3 and 4.
_LAUNCH = "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1); os.execv(sys.argv[1], sys.argv[1:])"


class Browser:
    """One tab. `requests` and `complaints` are those of the page that is open."""

    def __init__(self, program, profile):
        command = [*chromium_command(program, profile), "--remote-debugging-pipe", "about:blank"]
        self._process = subprocess.Popen(
            [sys.executable, "-S", "-c", _LAUNCH, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._unread, self._count, self._tab, self._events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._tab = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.resize(1280, 900)

    def close(self):
        self._process.terminate()
        self._process.communicate()

    def _receive(self):
        while b"\0" not in self._unread:
            assert select.select([self._process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            more = os.read(self._process.stdout.fileno(), 1 << 20)
            assert more, "Chromium has stopped"
            self._unread += more
        text, self._unread = self._unread.split(b"\0", 1)
        self._events.append(json.loads(text))
        return self._events[-1]

    def call(self, method, **params):
        self._count += 1
        message = {"id": self._count, "method": method, "params": params, **self._tab}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._count:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def _seen(self, method):
        return [event["params"] for event in self._events if event.get("method") == method]

    def resize(self, width, height):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)

    def open(self, path):
        """Load a file, and wait until all its charts are drawn."""
        self._events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._seen("Page.loadEventFired"):
            self._receive()
        self.until("[...document.querySelectorAll('.plot')].every((plot) => plot.data)")

    def ask(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def until(self, condition):
        self.ask(f"new Promise((done) => setInterval(() => ({condition}) && done(), 20))")

    def choose(self, selector, value):
        """Set a slider or a list."""
        self.ask(
            f"{{ const control = document.querySelector({selector!r}); control.value = {value};"
            "for (const kind of ['input', 'change']) control.dispatchEvent(new Event(kind)); }"
        )

    def click(self, selector, x=None, y=None):
        """With the mouse, at a pixel of an element or else in its middle."""
        box = self.ask(
            f"{{ const target = document.querySelector({selector!r});"
            "target.scrollIntoView({ block: 'center' }); target.getBoundingClientRect().toJSON() }"
        )
        x, y = (box["width"] / 2, box["height"] / 2) if x is None else (x, y)
        for kind in ("mouseMoved", "mousePressed", "mouseReleased"):
            place = {"x": box["x"] + x, "y": box["y"] + y, "button": "left", "clickCount": 1}
            self.call("Input.dispatchMouseEvent", type=kind, **place)

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    @property
    def requests(self):
        """Every address asked for, but the page's own and those that hold their data."""
        urls = [event["request"]["url"] for event in self._seen("Network.requestWillBeSent")]
        return [url for url in urls[1:] if not url.startswith("data:")]

    @property
    def complaints(self):
        """Exceptions, dialogs and errors on the console, a refused request among them."""
        self.ask("0")
        return [
            *self._seen("Runtime.exceptionThrown"),
            *self._seen("Page.javascriptDialogOpening"),
            *(event for event in self._seen("Runtime.consoleAPICalled") if event["type"] == "error"),
            *(event for event in self._seen("Log.entryAdded") if event["entry"]["level"] == "error"),
        ]
