#!/usr/bin/env python3
"""The commands, flags, JSON keys and explorer routes of release 0.1.0 are all still there."""
import json
import re
import shutil
import unittest
import urllib.parse
from http.client import HTTPConnection
from pathlib import Path

from product import PATIENCE, SOURCE, ProductTest

FILES = SOURCE / "tests/released/files"

COMMANDS = "render resume verify colour color list info convert find zoom explore".split()
PLACE = ["--real", "-1.75", "--imag", "0", "--zoom", "20", "--size", "16x12", "--samples", "1",
         "--iterations", "200", "--set", "colour.palette=ember", "--palette", FILES / "scene.toml"]
MACHINE = ["--threads", "2", "--isa", "scalar", "--memory", "900M"]
METHOD = ["--exact", "--glitches", "rebase", "--method", "perturbation", "--orbit", "mpfr"]
SAVING = ["--checkpoint-every", "9", "--restart"]

# Between them, these use every flag. They run in this order.
RUNS = {
    "render": ["render", *PLACE, *MACHINE, *METHOD, *SAVING, "--checkpoint", "c", "-o", "a.png",
               "--output", "a.npy", "--quiet"],
    "resume": ["resume", "c", *MACHINE, "-o", "b.png", "-q"],
    "verify": ["verify", *PLACE, *MACHINE, *METHOD, "--pixels", "all", "--report", "report.png",
               "-o", "v.npy", "--no-checkpoint"],
    "verify data": ["verify", *PLACE, "--against", "a.npy", "--pixels", "4", "--seconds", "0.01",
                    "--seed", "1"],
    "list": ["list"],
    "info": ["info", "a.png"],
    "info checkpoint": ["info", "released"],
    "convert": ["convert", "a.png", "a.kfr", *PLACE],
    "find": ["find", *PLACE, *MACHINE, *SAVING, "--at", "8,6", "--radius", "5", "--depth", "0.5",
             "--orbit", "auto", "-o", "found.toml"],
    "zoom": ["zoom", *PLACE, *MACHINE, *METHOD, *SAVING, "--from", "10", "--seconds", "1",
             "--fps", "2", "--quality", "draft", "-o", "frames/%05d.png"],
}

GREY = "0 0 0\n255 255 255\n"
FORM = "view.real=-1.75&view.imag=0&view.zoom=20&image.width=16&image.height=12&image.samples=1"
ROUTES = {
    "start": None,
    "gallery": None,
    "open?origin=scene.toml": (FILES / "scene.toml").read_bytes(),
    "palette?origin=grey.map": GREY,
    "show?view=1&tag=7&move=8,6,9,6,2,0": FORM,
    "frame?view=1&tag=0&picture=0": None,
    "find?circle=8,6,5": FORM,
    "verify": FORM,
    "picture": FORM,
}


def paths(value, path=""):
    """Where each value of a JSON document lies, and of which type it is. Null may be of any."""
    if isinstance(value, dict):
        return {found for key in value for found in paths(value[key], f"{path}/{key}")} | {path}
    if isinstance(value, list):
        return {found for item in value for found in paths(item, f"{path}[]")} | {path}
    kind = {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(value))
    return {path, f"{path} {kind}"} if kind else {path}


class Observer(ProductTest):
    """Each method describes a part of the interface, as sets of words by name."""

    def flags(self):
        found = {}
        for command in COMMANDS:
            lines = re.findall(r"^  (-.*?)(?:  |$)", self.hadal(command, "--help").stdout, re.M)
            found[command] = {flag for line in lines
                              for flag in re.findall(r"(?<!\S)--?[a-z][a-z-]*", line)}
            for line in lines:
                if choices := re.match(r"(--\S+) (\w+(?:\|\w+)+)", line):
                    found[command] |= {f"{choices[1]} {word}" for word in choices[2].split("|")
                                       if word.islower()}
        return found

    def answers(self):
        shutil.copyfile(FILES / "render-checkpoint", "released")
        facts = {name: self.facts(*arguments) for name, arguments in RUNS.items()}
        Path("grey.map").write_text(GREY)
        self.hadal("colour", "a.npy", "-o", "c.png", "--threads", 1, "--set", "colour.offset=0.5",
                   "--palette", "grey.map", "-q")
        return {**{name: paths(value) for name, value in facts.items()},
                "scenes": {scene["name"] for scene in facts["list"]["scenes"]}}

    def routes(self):
        process = self.start("explore", "--no-browser", "--port", 0, *PLACE, *MACHINE)
        url = urllib.parse.urlsplit(process.stdout.readline().strip())
        if not url.port and "built without" in process.stderr.read():
            self.skipTest("built without the explorer")
        self.assertEqual(url.hostname, "127.0.0.1")

        def ask(route, body):
            connection = HTTPConnection("127.0.0.1", url.port, timeout=PATIENCE)
            self.addCleanup(connection.close)
            connection.request("GET" if body is None else "POST", f"{url.path}api/{route}", body)
            response = connection.getresponse()
            answer = response.read()
            self.assertEqual(response.status, 200, answer)
            return answer

        found = {}
        for route, body in ROUTES.items():
            records = (json.loads(text) for text in ask(route, body).split(b"\0"))
            found[route] = paths(next(record for record in records
                                      if not set(record) <= {"phase", "share", "warning"}))
        self.assertIn(b"[view]", ask("text", FORM))
        ask("close?view=1", "")
        return found


class Interface(Observer):
    def assert_kept(self, part, found):
        for name, released in json.loads((FILES / "interface.json").read_text())[part].items():
            self.assertEqual(set(released) - found[name], set(), f"lost from {name}")

    def test_flags(self):
        self.assert_kept("flags", self.flags())

    def test_json_keys(self):
        self.assert_kept("answers", self.answers())

    def test_routes(self):
        self.assert_kept("routes", self.routes())


if __name__ == "__main__":
    unittest.main()
