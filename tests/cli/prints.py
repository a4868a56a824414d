#!/usr/bin/env python3
"""Files for print: JPEG, TIFF, their colour profile and their resolution."""
import os
import shutil
import struct
import subprocess
import sys
import unittest
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(os.environ["HADAL_SOURCE"], "tests", "support")))
from product import SEAHORSE, ProductTest  # noqa: E402

VIEW = [*SEAHORSE, "--size", "203x150", "--dpi", "300"]
needs_ffmpeg = unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is not installed")


def decoded(path, layout):
    return subprocess.run(["ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt",
                           layout, "-"], check=True, capture_output=True).stdout


class Print(ProductTest):
    def assert_is_srgb(self, profile):
        self.assertEqual(struct.unpack_from(">I", profile)[0], len(profile))
        self.assertEqual(profile[12:24] + profile[36:40], b"mntrRGB XYZ acsp")
        entries = [struct.unpack_from(">4sII", profile, 132 + 12 * i) for i in range(profile[131])]
        tags = {name: profile[start + 8:start + size] for name, start, size in entries}
        primaries = [struct.unpack(">3i", tags[name]) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]
        for parts, white in zip(zip(*primaries), (0.9642, 1, 0.8249)):
            self.assertAlmostEqual(sum(parts) / 65536, white, delta=1e-4)
        curve = struct.unpack(">I1024H", tags[b"gTRC"])[1:]
        self.assertAlmostEqual(curve[512] / 65535, 0.2145, delta=1e-3)

    def assert_renders_itself_again(self, extension):
        Path("long.toml").write_text(f'title = "{"x" * 70000}"\n'
                                     '[view]\nreal = "-0.75"\nimag = "0.1"\nzoom = "50"\n')
        self.hadal("render", "long.toml", "--size", "90x200", "--threads", 1,
                   "-o", f"a.{extension}")
        self.hadal("render", f"a.{extension}", "--threads", 3, "-o", f"b.{extension}")
        self.assert_same_file(f"a.{extension}", f"b.{extension}")
        os.truncate(f"a.{extension}", 100)
        self.assertIn("damaged", self.hadal("info", f"a.{extension}", status=2).stderr)


class Png(Print):
    def test_it_gives_its_resolution(self):
        self.hadal("render", *VIEW, "-o", "a.png")
        self.assertIn(b"pHYs" + struct.pack(">IIB", 11811, 11811, 1), Path("a.png").read_bytes())


@unittest.skipUnless(os.environ.get("HADAL_JPEG") == "yes", "built without libjpeg")
class Jpeg(Print):
    def test_it_carries_its_scene(self):
        self.assert_renders_itself_again("jpg")

    def test_it_gives_its_profile_and_resolution(self):
        self.hadal("render", *VIEW, "-o", "a.JPEG")
        data = Path("a.JPEG").read_bytes()
        self.assertEqual(struct.unpack_from(">BHH", data, 13), (1, 300, 300))
        at = data.index(b"ICC_PROFILE")
        self.assert_is_srgb(data[at + 14:at - 2 + struct.unpack_from(">H", data, at - 2)[0]])

    @needs_ffmpeg
    def test_it_is_near_the_png(self):
        self.hadal("render", *VIEW, "--set", "colour.quality=100", "-o", "a.jpg", "-o", "a.png")
        errors = [abs(a - b) for a, b in zip(decoded("a.jpg", "rgb24"), decoded("a.png", "rgb24"))]
        self.assertEqual(len(errors), 203 * 150 * 3)
        self.assertLess(sum(errors) / len(errors), 1)

    def test_a_size_that_it_cannot_hold_is_refused(self):
        done = self.hadal("render", "whole-set", "--size", "65501x1", "-o", "a.jpg", status=2)
        self.assertIn("65500", done.stderr)
        self.assertEqual(os.listdir(), [])


@unittest.skipUnless(os.environ.get("HADAL_TIFF") == "yes", "built without libtiff")
class Tiff(Print):
    def test_it_carries_its_scene(self):
        self.assert_renders_itself_again("tif")

    def test_a_header_alone_is_bad_input(self):
        Path("a.tif").write_bytes(b"II*" + bytes(25))
        self.assertIn("a.tif is a damaged TIFF", self.hadal("info", "a.tif", status=2).stderr)

    def test_it_gives_its_profile_and_resolution(self):
        self.hadal("render", *VIEW, "-o", "a.tiff")
        data = Path("a.tiff").read_bytes()
        start = struct.unpack_from(">I", data, 4)[0]
        entries = [struct.unpack_from(">HHII", data, start + 2 + 12 * i)
                   for i in range(data[start + 1])]
        tags = {tag: data[at:at + max(count, 8)] for tag, _, count, at in entries}
        self.assertEqual(struct.unpack(">II", tags[282]), (300, 1))
        self.assert_is_srgb(tags[34675])

    @needs_ffmpeg
    def test_it_has_the_pixels_of_a_16_bit_png(self):
        self.hadal("render", *VIEW, "--set", "colour.bits=16", "-o", "a.tif", "-o", "a.png")
        self.assertEqual(decoded("a.tif", "rgb48be"), decoded("a.png", "rgb48be"))


if __name__ == "__main__":
    unittest.main()
