#!/usr/bin/env python3
"""Pictures that carry their scene, raw EXR data, and recolouring."""
import json
import os
import shutil
import struct
import subprocess
import sys
import unittest
import zlib
from itertools import accumulate
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(os.environ["HADAL_SOURCE"], "tests", "support")))
from product import SEAHORSE, ProductTest  # noqa: E402

VIEW = [*SEAHORSE, "--size", "200x150"]


def chunks(path, kind):
    data, at, found = Path(path).read_bytes(), 8, b""
    while at < len(data):
        size, name = struct.unpack_from(">I4s", data, at)
        found += data[at + 8:at + 8 + size] if name == kind else b""
        at += size + 12
    return found


def exr_rows(path, height):
    """Where each row's data starts and ends in a file with a chunk to a row."""
    data, at = Path(path).read_bytes(), 8
    while data[at]:
        at = data.index(0, data.index(0, at) + 1) + 1
        at += 4 + struct.unpack_from("<I", data, at)[0]
    starts = struct.unpack_from(f"<{height}Q", data, at + 1)
    return [(start + 8, start + 8 + struct.unpack_from("<I", data, start + 4)[0])
            for start in starts]


def exr_unzip(row):
    """None unless the row is deflated."""
    try:
        differences = zlib.decompress(row)
    except zlib.error:
        return None
    sums = bytes(total % 256 for total in accumulate(differences, lambda a, b: a + b - 128))
    raw = bytearray(len(sums))
    raw[::2], raw[1::2] = sums[:len(sums) // 2], sums[len(sums) // 2:]
    return bytes(raw)


def exr_zip(raw, size):
    """Deflates a row to exactly `size` bytes, by starting with a stored block of some length."""
    split = raw[::2] + raw[1::2]
    differences = split[:1] + bytes((b - a + 128) % 256 for a, b in zip(split, split[1:]))
    for stored in range(len(raw)):
        rest = zlib.compressobj(wbits=-15)
        row = (b"\x78\x01" + struct.pack("<BHH", 0, stored, stored ^ 0xFFFF) + differences[:stored]
               + rest.compress(differences[stored:]) + rest.flush()
               + struct.pack(">I", zlib.adler32(differences)))
        if len(row) == size:
            return row
    raise AssertionError("the row does not deflate to that size")


def colours(*settings):
    return [word for setting in settings for word in ("--set", f"colour.{setting}")]


class Pictures(ProductTest):
    def test_a_picture_renders_itself_again_without_its_palette_file(self):
        Path("two.map").write_text("255 0 0 red\n0 0 255 blue\n")
        self.hadal("render", *VIEW, *colours("palette=two.map", "bits=16"), "-o", "a.png")
        os.remove("two.map")
        self.assertIn(b"#ff0000 #0000ff", chunks("a.png", b"iTXt"))
        self.assertEqual(chunks("a.png", b"IHDR")[8], 16)
        self.hadal("render", "a.png", "-o", "b.png")
        self.assert_same_file("a.png", "b.png")

    def test_counts_alone_give_an_unshaded_picture_with_no_scene(self):
        self.hadal("render", *VIEW, *colours("edges=0", "relief=0"), "-o", "a.npy", "-o", "b.png")
        self.hadal("color", "a.npy")
        self.assertEqual(chunks("a.png", b"IHDR"), chunks("b.png", b"IHDR"))
        self.assertEqual(chunks("a.png", b"iTXt"), b"")
        self.assertGreater(len(set(zlib.decompress(chunks("a.png", b"IDAT")))), 100)
        done = self.hadal("colour", "a.npy", *colours("relief=1"), "-o", "c.png", status=2)
        self.assertIn("no distances", done.stderr)

    def test_refusals_name_the_cause_and_write_nothing(self):
        self.hadal("render", *VIEW, "-o", "a.npy", "-o", "picture.png")
        for arguments, cause in [(["picture.png", "-o", "b.png"], "no raw data"),
                                 (["missing.exr"], "missing.exr"),
                                 (["."], "not a regular file"),
                                 (["a.npy", "-o", "b.gif"], ".png"),
                                 (["a.npy", "-o", "no/b.png"], "no/b.png"),
                                 (["a.npy", "--set", "view.zoom=2"], "view.zoom"),
                                 (["a.npy", *colours("palette=embers")], "ember, ")]:
            with self.subTest(arguments):
                self.assertIn(cause, self.hadal("colour", *arguments, status=2).stderr)
                self.assertEqual(sorted(os.listdir()), ["a.npy", "picture.png"])


@unittest.skipUnless(os.environ.get("HADAL_OPENEXR") == "yes", "built without OpenEXR")
class RawData(ProductTest):
    def test_recolouring_gives_the_bytes_of_a_direct_render(self):
        self.hadal("render", *VIEW, *colours("method=membership"), "-o", "a.exr")
        for settings in [["method=count"],
                         ["method=count", "transfer=histogram", "smooth=false", "bits=16"],
                         ["method=count", "transfer=sqrt", "period=3", "slopes=0.5"],
                         ["method=nearness", "palette=ember"],
                         ["method=distance"]]:
            with self.subTest(settings):
                self.hadal("render", *VIEW, *colours(*settings), "-o", "direct.png")
                for threads in 1, 3:
                    done = self.hadal("colour", "a.exr", *colours(*settings), "--threads", threads)
                    self.assertNotIn("warning", done.stderr)
                    self.assert_same_file("a.png", "direct.png")

    def test_every_look_recolours_to_the_bytes_of_a_direct_render(self):
        view = ["whole-set", "--size", "90x60", "--samples", 1]
        looks = json.loads(self.hadal("list", "--json").stdout)["looks"]
        self.assertGreaterEqual(len(looks), 10)
        pictures = set()
        for look in looks:
            with self.subTest(look["name"]):
                self.hadal("render", *view, "--look", look["name"], "-o", "a.exr", "-o", "a.png")
                self.hadal("colour", "a.exr", "-o", "b.png")
                self.assert_same_file("a.png", "b.png")
                pictures.add(chunks("a.png", b"IDAT"))
        self.assertEqual(len(pictures), len(looks))

    def test_a_quantity_that_the_data_lacks_is_refused_by_name(self):
        self.hadal("render", *VIEW, "--channel", "stripe", "-o", "a.exr")
        self.hadal("colour", "a.exr", *colours("method=stripe"), "-o", "a.png")
        for settings, cause in [(["method=curvature"], "curvature"),
                                (["method=stripe", "stripes=3"], "stripe")]:
            done = self.hadal("colour", "a.exr", *colours(*settings), "-o", "b.png", status=2)
            self.assertIn(cause, done.stderr)

    def test_a_row_of_its_raw_size_is_raw(self):
        self.hadal("render", "regalia", "--size", "128x128", "--samples", 1, "-o", "a.exr",
                   "-o", "direct.png")
        data = Path("a.exr").read_bytes()
        full = [data[start:end] for start, end in exr_rows("a.exr", 128) if end - start == 128 * 26]
        self.assertTrue(full)
        self.assertEqual([row for row in full if exr_unzip(row)], [])
        self.hadal("colour", "a.exr", "-o", "a.png")
        self.assert_same_file("a.png", "direct.png")

    def test_a_row_that_was_left_deflated_at_its_raw_size_is_recovered(self):
        self.hadal("render", "whole-set", "--size", "64x47", "--samples", 1, "-o", "a.exr",
                   "-o", "direct.png")
        data, (start, end) = Path("a.exr").read_bytes(), exr_rows("a.exr", 47)[-1]
        raw = exr_unzip(data[start:end]) or data[start:end]
        Path("a.exr").write_bytes(data[:start - 4] + struct.pack("<I", len(raw))
                                  + exr_zip(raw, len(raw)))
        self.hadal("colour", "a.exr", "-o", "a.png")
        self.assert_same_file("a.png", "direct.png")

    @unittest.skipUnless(shutil.which("ffmpeg"), "ffmpeg is not installed")
    def test_ffmpeg_sees_the_picture(self):
        for title in "a", "ab", "abc", "abcd":
            self.hadal("render", *SEAHORSE, "--size", "40x30", "--set", f"title={title}",
                       *colours("method=membership", "outside=#f00", "inside=#f00"), "-o", "a.exr")
            pixels = subprocess.run("ffmpeg -v error -i a.exr -f rawvideo -pix_fmt rgb24 -".split(),
                                    check=True, capture_output=True).stdout
            self.assertEqual(pixels, b"\xff\0\0" * 40 * 30)

    def test_the_picture_is_in_half_floats(self):
        for code in 0x01, 0x0A, 0x80, 0xFE:
            grey = "#" + f"{code:02x}" * 3
            self.hadal("render", *SEAHORSE, "--size", "33x1", "-o", "a.exr",
                       *colours("method=membership", f"outside={grey}", f"inside={grey}"))
            row = Path("a.exr").read_bytes()[slice(*exr_rows("a.exr", 1)[0])]
            light = code / 255 / 12.92 if code <= 10 else ((code / 255 + 0.055) / 1.055) ** 2.4
            self.assertEqual((exr_unzip(row) or row)[:66], struct.pack("<e", light) * 33)

    def test_data_from_an_antialiased_render_says_that_it_has_one_sample(self):
        self.hadal("render", *VIEW, "--samples", 4, "-o", "a.exr")
        self.assertIn("one sample", self.hadal("colour", "a.exr").stderr)
        self.hadal("render", "a.png", "-o", "b.png")
        self.assert_same_file("a.png", "b.png")

    def test_damaged_data_leaves_the_older_picture(self):
        self.hadal("render", *VIEW, "-o", "a.exr")
        Path("a.png").write_text("older")
        os.truncate("a.exr", os.path.getsize("a.exr") - 1000)
        self.assertIn("a.exr is damaged", self.hadal("colour", "a.exr", status=2).stderr)
        self.assertEqual(Path("a.png").read_text(), "older")


if __name__ == "__main__":
    unittest.main()
