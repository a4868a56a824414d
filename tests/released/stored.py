#!/usr/bin/env python3
"""The files that release 0.1.0 wrote open whole, and give the pictures that they gave."""
import math
import os
import shutil
import struct
import tomllib
import unittest
import zlib
from decimal import Decimal
from pathlib import Path

from product import SOURCE, ProductTest, read_counts

FILES = SOURCE / "tests/released/files"

# The work of each checkpoint, but for its output.
RENDER = ["render", FILES / "scene.toml", "--samples", 2]
ZOOM = ["zoom", FILES / "scene.toml", "--size", "48x28", "--from", "4e3", "--seconds", 1,
        "--fps", 3, "--set", "view.stretch=1"]
FIND = ["find", "--real", "0", "--imag", "1", "--zoom", "1e120"]


def predict(kind, left, above, corner):
    if kind < 4:
        return (0, left, above, (left + above) // 2)[kind]
    return min((left, above, corner), key=lambda value: abs(left + above - corner - value))


def read_png(path):
    """The codes of an 8-bit RGB picture."""
    data, at, packed = Path(path).read_bytes(), 8, b""
    width, height, bits, colour = struct.unpack(">IIBB", data[16:26])
    assert (bits, colour) == (8, 2)
    while at < len(data):
        size, name = struct.unpack(">I4s", data[at:at + 8])
        packed += data[at + 8:at + 8 + size] if name == b"IDAT" else b""
        at += size + 12
    lines, stride = zlib.decompress(packed), 3 * width + 1
    codes, above = [], [0] * (stride + 2)
    for start in range(0, height * stride, stride):
        row = [0, 0, 0]
        for i, byte in enumerate(lines[start + 1:start + stride]):
            row.append((byte + predict(lines[start], row[i], above[i + 3], above[i])) % 256)
        codes += row[3:]
        above = row
    return codes


class Stored(ProductTest):
    def assert_picture(self, path, stored):
        """A few pixels lie so near the set that any count is right there."""
        errors = [abs(a - b) for a, b in zip(read_png(path), read_png(FILES / stored), strict=True)]
        self.assertLess(sum(errors) / len(errors), 1, path)
        self.assertLess(sum(error > 3 for error in errors) / len(errors), 0.02, path)

    def assert_counts(self, path):
        pairs = list(zip(read_counts(path), read_counts(FILES / "counts.npy"), strict=True))
        self.assertLess(sum(not math.isclose(a, b, abs_tol=0.05) for a, b in pairs),
                        0.01 * len(pairs))

    def assert_holds_the_scene(self, path):
        self.hadal("convert", path, "again.toml")
        found = tomllib.loads(Path("again.toml").read_text())
        for name, stored in tomllib.loads((FILES / "scene.toml").read_text()).items():
            kept = {key: found[name].get(key) for key in stored} if isinstance(stored, dict) \
                else found[name]
            self.assertEqual(kept, stored)

    def checkpoint(self, kind):
        shutil.copyfile(FILES / f"{kind}-checkpoint", "c")
        return "c"

    def test_the_scene_gives_its_picture(self):
        self.assert_holds_the_scene(FILES / "scene.toml")
        self.hadal("render", FILES / "scene.toml", "-o", "a.png", "-o", "a.npy")
        self.assert_picture("a.png", "picture.png")
        self.assert_counts("a.npy")

    def test_the_picture_holds_its_scene(self):
        self.assert_holds_the_scene(FILES / "picture.png")
        self.hadal("render", FILES / "picture.png", "-o", "a.png")
        self.assert_picture("a.png", "picture.png")

    def test_a_scene_of_defaults_gives_its_picture(self):
        Path("bare.toml").write_text('[view]\nreal = "-0.16"\nimag = "1.035"\nzoom = "60"\n')
        self.hadal("render", "bare.toml", "--size", "64x36", "-o", "a.png")
        self.assert_picture("a.png", "defaults.png")

    def test_the_counts_verify(self):
        facts = self.facts("verify", FILES / "scene.toml", "--against", FILES / "counts.npy",
                           "--pixels", 30)
        self.assertEqual(facts["wrong"], 0)

    @unittest.skipUnless(os.environ.get("HADAL_OPENEXR") == "yes", "built without OpenEXR")
    def test_raw_data_holds_its_scene_and_recolours(self):
        self.assert_holds_the_scene(FILES / "raw.exr")
        self.hadal("colour", FILES / "raw.exr", "-o", "a.png")
        self.assert_picture("a.png", "picture.png")

    def test_a_render_goes_on(self):
        for command in ["resume"], [*RENDER, "--checkpoint"]:
            facts = self.facts(*command, self.checkpoint("render"), "-o", "a.png", "-o", "a.npy")
            self.assertEqual(facts["resumed_tiles"], 1)
            self.assert_picture("a.png", "antialiased.png")
            self.assert_counts("a.npy")

    def test_a_zoom_goes_on(self):
        for name, command in ("a", ["resume"]), ("b", [*ZOOM, "--checkpoint"]):
            facts = self.facts(*command, self.checkpoint("zoom"), "-o", f"{name}%d.png")
            self.assertEqual((facts["resumed_tiles"], facts["frames"]), (facts["tiles"] // 2, 3))
            for frame in range(3):
                self.assert_picture(f"{name}{frame}.png", f"frame{frame}.png")

    def test_a_search_goes_on(self):
        done = self.hadal(*FIND, "--checkpoint", self.checkpoint("find"), "-o", "found.toml")
        self.assertIn("resuming", done.stderr)
        found, stored = (tomllib.loads(path.read_text())["view"]
                         for path in (Path("found.toml"), FILES / "minibrot.toml"))
        self.assertAlmostEqual(Decimal(found["zoom"]) / Decimal(stored["zoom"]), 1, 3)
        for part in "real", "imag":
            self.assertLess(abs(Decimal(found[part]) - Decimal(stored[part])),
                            Decimal("1e-6") / Decimal(stored["zoom"]))

    def test_checkpoints_say_what_they_are(self):
        for kind in "render", "zoom", "find":
            self.assertIn(kind, self.hadal("info", self.checkpoint(kind)).stdout)


if __name__ == "__main__":
    unittest.main()
