#!/usr/bin/env python3
"""Pictures that carry their scene, raw EXR data, and recolouring."""
import os
import struct
import sys
import unittest
import zlib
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
                                 (["a.npy", "-o", "b.jpg"], ".png"),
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
