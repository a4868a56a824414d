#!/usr/bin/env python3
"""Finding, showing and converting scenes, and drawing other programs' files."""
import math
import os
import shutil
import struct
import unittest
import zlib
from pathlib import Path

from product import HADAL, SOURCE, ProductTest, read_counts

VIEW = '[view]\nreal = "-0.16"\nimag = "1.03"\nzoom = "20"\niterations = 300\n'
KALLES = "Re: -0.16\r\nIm: 1.03\r\nZoom: 2.0E001\r\nIterations: 300\r\n"
FRAKTALER = ('location = {real = "-0.16", imag = "1.03", zoom = "20"}\n'
             'bailout = {iterations = 300, escape_radius = 256.0}\n')
RUST = VIEW.replace("[view]\n", "")


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(text.encode())


def png_with_comment(comment):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(
            ">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", 4, 3, 8, 0, 0, 0, 0)
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header)
            + chunk(b"tEXt", b"Comment\0" + comment.encode())
            + chunk(b"IDAT", zlib.compress(bytes(15))) + chunk(b"IEND", b""))


class Scenes(ProductTest):
    def rows(self, *arguments, **options):
        self.hadal("render", *arguments, "--size", "16x12", "-o", "out.npy", **options)
        counts = read_counts("out.npy")
        return [counts[y * 16:y * 16 + 16] for y in range(12)]

    def assert_rows_close(self, first, second):
        for one, other in zip(first, second):
            for a, b in zip(one, other):
                self.assertTrue(math.isclose(a, b, rel_tol=1e-3), (a, b))

    def test_each_format_faces_as_in_its_own_program(self):
        upright = self.rows("-", input=VIEW)
        self.assertNotEqual(upright, upright[::-1])
        self.assert_rows_close(self.rows("-", input=FRAKTALER), upright)
        self.assert_rows_close(self.rows("-", input=KALLES), upright[::-1])
        self.assert_rows_close(self.rows("-", input=RUST), upright[::-1])
        self.assertEqual(self.rows("--real", "\u22120.16", "--imag", "1.0 3", "--zoom", "2E+001",
                                   "--iterations", "3e2"), upright)

    def test_a_converted_scene_draws_the_same(self):
        write("a.toml", VIEW + "rotate = 30\nstretch = 1.5\nstretch_angle = 70\n")
        for name in "b.kfr", "b.f3.toml", "b.toml":
            self.hadal("convert", "a.toml", name)
            self.assert_rows_close(self.rows(name), self.rows("a.toml"))
        for limit in "reference_iterations", "perturb_iterations", "bla_steps":
            self.assertIn(f"bailout.maximum_{limit} = 300\n", Path("b.f3.toml").read_text())

    def test_convert_says_what_it_drops_and_finds_a_limit(self):
        write("a.toml", 'title = "x"\n' + VIEW)
        done = self.hadal("convert", "a.toml", "b.kfr", "--iterations", "auto")
        self.assertIn("cannot hold: title,", done.stderr)
        limit = self.facts("info", "b.kfr")["view"]["iterations"]
        self.assertRegex(done.stderr, f"into {limit}\n|found no iteration limit in time")
        self.assertIn(".f3.toml or .kfr", self.hadal("convert", "a.toml", "b.txt", status=2).stderr)

    def test_convert_freezes_the_colours(self):
        write("a.toml", VIEW)
        self.hadal("convert", "a.toml", "b.toml", "--size", "32x24", "--freeze")
        self.assertNotEqual(self.facts("info", "b.toml")["colour"]["period"], "auto")

    def test_another_formula_leaves_no_file(self):
        done = self.hadal("convert", "-", "b.toml", input=KALLES + "FractalType: 97", status=2)
        self.assertIn("Nova", done.stderr)
        self.assertEqual(os.listdir(), [])

    def test_pictures_carry_scenes(self):
        Path("theirs").write_bytes(png_with_comment(KALLES))
        facts = self.facts("info", "theirs")
        self.assertEqual((facts["format"], facts["view"]["zoom"], facts["image"]["width"]),
                         ("Kalles Fraktaler", "2.0e1", "4"))
        stored = SOURCE / "tests/fuzz/seeds/picture/tiny.png"
        self.assertEqual(self.facts("info", stored)["view"]["real"], "-0.75")

    def test_palette_files_lie_beside_the_scene(self):
        write("art/two.kfp", "Colors: 255,0,0,0,0,255,\r\nIterDiv: 2\r\nColorOffset: 512\r\n")
        write("art/two.map", "1 2 3\n4 5 6\n")
        write("art/a.toml", VIEW + '[colour]\nperiod = 7\npalette = "two.kfp"\n')
        colour = self.facts("info", "art/a.toml")["colour"]
        self.assertEqual((colour["palette"], colour["period"], colour["offset"]),
                         ("#0000ff #ff0000", "7", "0.5"))
        self.hadal("convert", "art/a.toml", "b.toml", "--palette", "art/two.map")
        self.assertEqual(self.facts("info", "b.toml")["colour"]["palette"], "#010203 #040506")

    def test_a_palette_name_in_place_of_a_file_gets_a_hint(self):
        write("a.toml", VIEW)
        command = ["convert", "a.toml", "b.toml", "--palette", "ember"]
        self.assertIn("--set colour.palette=ember", self.hadal(*command, status=2).stderr)
        write("ember", VIEW + '[colour]\npalette = ["#010203", "#040506"]\n')
        self.hadal(*command)
        self.assertEqual(self.facts("info", "b.toml")["colour"]["palette"], "#010203 #040506")

    def test_formulas_have_names_and_a_bad_word_is_marked(self):
        write("a.toml", VIEW)
        self.assertIn({"name": "celtic", "map": "^2 absx"}, self.facts("list")["formulas"])
        self.hadal("convert", "a.toml", "b.toml", "--formula", "celtic", "--julia", "-0.8,0.156")
        self.assertEqual(self.facts("info", "b.toml")["formula"],
                         {"map": "^2 absx", "julia": "true", "real": "-0.8", "imag": "0.156"})
        self.assertIn(">>absz<<", self.hadal("render", "a.toml", "--formula", "absz ^2",
                                             status=2).stderr)

    def test_entries_are_listed_and_picked(self):
        write("a.par", "one { reset=2004 maxiter=11 }\ntwo { reset=2004 maxiter=22 }\n")
        write("b.ugr", "red {\ngradient:\nindex=0 color=255\n}\n"
                       "blue {\ngradient:\nindex=0 color=16711680\n}\n")
        write("a.toml", VIEW)
        self.assertIn("# Entry 2: two\n", self.hadal("info", "a.par").stdout)
        for scene, entries, limit in ("a.par", ["two", "blue"], "22"), ("a.toml", ["2"], "300"):
            self.hadal("convert", scene, "c.toml", "--palette", "b.ugr",
                       *(word for entry in entries for word in ("--entry", entry)))
            facts = self.facts("info", "c.toml")
            self.assertEqual((facts["view"]["iterations"], facts["colour"]["palette"]),
                             (limit, "#0000ff@0"))
        self.assertIn("no entries", self.hadal("info", "a.toml", "--entry", "x", status=2).stderr)

    def test_layers_keep_their_order_and_their_own_palette_files(self):
        write("two.map", "1 2 3\n4 5 6\n")
        write("a.toml", VIEW + '[[colour.layer]]\nopacity = 0.5\n[[color.layer]]\nopacity = 0.25\n'
              'palette = "two.map"\n[video]\nseconds = 3\n')
        self.hadal("convert", "a.toml", "b.toml")
        facts = self.facts("info", "b.toml")
        layers = facts["colour"]["layer"]
        self.assertEqual([layer["opacity"] for layer in layers], ["0.5", "0.25"])
        self.assertEqual((layers[1]["palette"], facts["colour"]["palette"],
                          facts["video"]["seconds"]), ("#010203 #040506", "hadal", "3"))
        self.assertNotRegex(self.hadal("info", "-", input=VIEW).stdout, "formula|video|layer")

    def test_counts_alone_are_no_scene(self):
        write("a.toml", VIEW)
        self.hadal("render", "a.toml", "--size", "4x4", "-o", "a.npy")
        self.assertIn("holds only counts", self.hadal("info", "a.npy", status=2).stderr)

    def test_names_are_looked_up_in_order(self):
        env = {**os.environ, "HADAL_SCENES": "none:mine", "XDG_DATA_HOME": os.path.abspath("data")}
        for folder in "data/hadal/scenes", "mine", "scenes", ".":
            name = "sample" if folder == "." else "sample.toml"
            write(f"{folder}/{name}", f'title = "{folder}"\n' + VIEW)
            self.assertEqual(self.facts("info", "sample", env=env)["title"], folder)
        self.assertIn("did you mean sample?", self.hadal("info", "smaple", status=2).stderr)

    @unittest.skipIf(os.environ.get("HADAL_POSIX"), "POSIX does not tell where a program is")
    def test_a_moved_install_finds_its_scenes(self):
        write("prefix/share/hadal/scenes/shipped.toml", VIEW)
        os.mkdir("prefix/bin")
        moved = shutil.copy(HADAL, "prefix/bin/hadal")
        self.assertEqual(self.facts("info", "shipped", executable=moved)["name"], "shipped")

    def test_list_survives_a_broken_file(self):
        write("scenes/broken.toml", "[view")
        write("scenes/theirs.kfr", KALLES)
        done = self.hadal("list")
        self.assertRegex(done.stdout, r"\ntheirs +2.0e1")
        self.assertIn("scenes/broken.toml:1", done.stderr)

    def test_a_title_stays_text(self):
        title = 'a"\\\n[view]\x1b[2J\x9b\u202e</b>%s'
        write("a.toml", VIEW)
        os.mkdir("scenes")
        path = "scenes/x\x1b[2J.toml"
        said = self.hadal("convert", "a.toml", path, "--set", "title=" + title).stderr
        self.hadal("render", path, "--size", "8x8", "-o", "x.png")
        self.assertEqual(self.facts("info", "x.png")["title"], title)
        self.assertIn(title, [scene["title"] for scene in self.facts("list")["scenes"]])
        for shown in (said, Path(path).read_text(), self.hadal("list").stdout,
                      self.hadal("info", "x.png").stdout,
                      self.hadal("info", "no\x1b", status=2).stderr):
            self.assertNotRegex(shown, "[\x1b\x9b\u202e]")

    def test_lost_digits_explain_a_flat_picture(self):
        def warnings(real, imag):
            return self.hadal("render", "--real", real, "--imag", imag, "--zoom", "1e40",
                              "--size", "16x12", "-o", "out.npy").stderr

        self.assertIn("decimal places", warnings("-0.74364388", "0.13182590"))
        self.assertNotIn("decimal places", warnings("0", "1"))

    def test_endless_input_is_refused(self):
        self.assertIn("16 MiB", self.hadal("info", "/dev/zero", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
