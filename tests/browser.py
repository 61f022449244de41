"""Headless Chromium with the network off, driven by its DevTools protocol over a pair of pipes."""

import base64
import json
import os
import select
import shutil
import subprocess
from itertools import count

FLAGS = [
    "--headless",
    "--remote-debugging-pipe",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),  # as root it does not start otherwise
]
PATIENCE = 120  # seconds


def chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


class Browser:
    def __init__(self, folder):
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 0</dev/null 1>&2', "sh", chromium(), *FLAGS]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
        self.process = subprocess.Popen([*command, f"--user-data-dir={folder}"], **pipes)
        self.events = []
        self._ids = count(1)
        self._unread = b""
        self._session = {}
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Network", "Log"):
            self.call(f"{domain}.enable")
        self.call("Network.emulateNetworkConditions", offline=True, latency=0, downloadThroughput=0, uploadThroughput=0)
        unplugged = "Object.defineProperty(navigator, 'onLine', {value: false})"  # which the line above does not say
        self.call("Page.addScriptToEvaluateOnNewDocument", source=unplugged)

    def call(self, method, **params):
        number = next(self._ids)
        self.process.stdin.write(
            json.dumps({"id": number, "method": method, "params": params, **self._session}).encode() + b"\0"
        )
        while (message := self._next()).get("id") != number:
            pass
        assert "error" not in message, message
        return message["result"]

    def _next(self):
        while b"\0" not in self._unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "Chromium does not answer"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self._unread += more
        text, _, self._unread = self._unread.partition(b"\0")
        message = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def seen(self, method):
        return [event["params"] for event in self.events if event["method"] == method]

    def open(self, path, width, height):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call("Emulation.setDeviceMetricsOverride", **screen)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self._next()

    def value(self, expression):
        """Of JavaScript, once what is to be drawn has been."""
        drawn = f"new Promise(done => requestAnimationFrame(() => setTimeout(done))).then(() => {expression})"
        found = self.call("Runtime.evaluate", expression=drawn, awaitPromise=True, returnByValue=True)
        assert "exceptionDetails" not in found, found
        return found["result"].get("value")

    def drag(self, start, end):
        """A click, if they are the same."""
        for kind, (x, y) in (("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end)):
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def faults(self):
        """Errors of the page, and all that it asked a network for."""
        asked = [event["request"]["url"] for event in self.seen("Network.requestWillBeSent")]
        errors = self.seen("Runtime.exceptionThrown") + self.seen("Log.entryAdded")
        return errors + [url for url in asked if not url.startswith(("file:", "data:"))]

    def screenshot(self, path):
        whole = {"x": 0, "y": 0, "scale": 1, **self.value("({width: innerWidth, height: document.body.scrollHeight})")}
        path.write_bytes(
            base64.b64decode(self.call("Page.captureScreenshot", clip=whole, captureBeyondViewport=True)["data"])
        )

    def close(self):
        self.process.stdin.close()  # at which Chromium ends
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
            self.process.stdout.close()
