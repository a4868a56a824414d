#!/usr/bin/env python3
"""hadal render, and the parts of the command line that all commands share."""
import math
import os
import pty
import struct
import subprocess
import unittest
import zlib
from pathlib import Path

from product import HADAL, SEAHORSE, ProductTest, read_counts

SCENE = '[view]\nreal = "-0.5"\nimag = "0.25"\nzoom = "2"\n[image]\nwidth = 70\nheight = 66\n'
FRAKTALER = b'program = "fraktaler-3"\nlocation.real = "0"\nlocation.zoom = "1"\n'
FORMATS = ("npy", "png")


def outputs(stem):
    return [word for extension in FORMATS for word in ("-o", f"{stem}.{extension}")]


def foreign_png(key, text):
    chunks = (b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0), b"tEXt" + key + b"\0" + text,
              b"IDAT" + zlib.compress(b"\0\0"), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks)


def plain_smooth_count(c, limit):
    z = 0
    for n in range(1, limit + 1):
        z = z * z + c
        if abs(z) > 256:
            return n + max(0, 1 - math.log2(math.log(abs(z)) / math.log(256)))
    return math.inf


class Pictures(ProductTest):
    def test_every_pixel_is_in_its_place(self):
        for method in ("perturbation", "mpfr"):
            self.hadal("render", "-", "--iterations", 12, "--method", method, "-o", "a.npy",
                       input=SCENE)
            counts = read_counts("a.npy")
            self.assertEqual(len(counts), 70 * 66)
            for index, count in enumerate(counts):
                u, v = index % 70 + 0.5 - 35, 33 - index // 70 - 0.5
                expected = plain_smooth_count(complex(-0.5, 0.25) + complex(u, v) * 2 / 66, 12)
                self.assertAlmostEqual(count, expected, delta=2e-3, msg=(method, index))

    def test_bytes_do_not_depend_on_threads(self):
        deep = ["--real", "0", "--imag", "1", "--zoom", "1e400", "--size", "200x140"]
        # Near the neck, pixels are so costly that their tiles are cut into parts.
        neck = ["--real=-0.75", "--imag=1e-3", "--zoom=1e4", "--size=260x130", "--iterations=4000"]
        for case in (deep, neck, [*SEAHORSE, "--size", "150x200", "--samples", 3],
                     [*SEAHORSE, "--size", "150x70", "--glitches", "rereference"],
                     [*SEAHORSE, "--size", "13x9", "--method", "mpfr"]):
            for threads in (1, 2, 7):
                self.hadal("render", *case, "--threads", threads, *outputs(threads))
                for extension in FORMATS:
                    self.assert_same_file(f"1.{extension}", f"{threads}.{extension}")

    def test_an_output_does_not_depend_on_the_others(self):
        case = ["render", *SEAHORSE, "--size", "90x70", "--samples", 2]
        self.hadal(*case, *outputs("both"))
        for extension in FORMATS:
            self.hadal(*case, "-o", f"alone.{extension}")
            self.assert_same_file(f"alone.{extension}", f"both.{extension}")

    def test_extreme_shapes(self):
        for width, height in ((1, 1), (1, 200), (5000, 1), (65, 129)):
            self.hadal("render", "-", "--size", f"{width}x{height}", "--samples", 2,
                       "--iterations", 50, *outputs("a"), input=SCENE)
            self.assertEqual(len(read_counts("a.npy")), width * height)

    def test_default_name_and_nothing_else_is_left(self):
        Path("place.toml").write_text(SCENE)
        self.assertEqual(self.hadal("render", "place.toml", "--quiet").stderr, "")
        self.assertEqual(sorted(os.listdir()), ["place.png", "place.toml"])
        self.hadal("render", "place.png")
        self.assert_same_file("place.png", "place-again.png")

    def test_facts(self):
        facts = self.facts("render", "--real", "0", "--imag", "1", "--zoom", "1e400",
                           "--size=130x70", "-oa.npy", "--isa", "scalar", "--threads", 3)
        self.assertEqual(facts["outputs"], [os.path.abspath("a.npy")])
        self.assertEqual([facts[key] for key in ("isa", "threads", "tiles", "resumed_tiles")],
                         ["scalar", 3, 6, 0])
        self.assertGreater(facts["precision"], 400 * math.log2(10))
        self.assertGreater(facts["orbit_length"], 500)
        self.assertTrue(0.5 < facts["skipped_share"] < 1)
        self.assertEqual(list(facts["seconds"]),
                         ["orbit", "tables", "limit", "tiles", "output", "total"])

    def test_the_search_for_a_limit_is_timed_apart(self):
        case = ["render", *SEAHORSE[:6], "--size", "8x8", "-oa.npy", "--iterations"]
        self.assertGreater(self.facts(*case, "auto")["seconds"]["limit"], 0)
        fixed = self.facts(*case, 3000)["seconds"]
        self.assertEqual(fixed["limit"], 0)
        self.assertGreater(fixed["tables"], 0)


class DefaultNames(ProductTest):
    def setUp(self):
        super().setUp()
        Path("a.toml").write_text(SCENE)

    def assert_kept(self, kept, written, *arguments):
        before = {name: Path(name).read_bytes() for name in kept}
        self.assertIn(f"the output is {written}", self.hadal(*arguments).stderr)
        self.assertEqual(before, {name: Path(name).read_bytes() for name in kept})
        self.assertTrue(os.path.exists(written))

    def test_recolouring_keeps_an_antialiased_picture(self):
        self.hadal("render", "a.toml", "--samples", 4, *outputs("a"))
        for _ in range(2):
            self.assert_kept(["a.png"], "a-again.png", "colour", "a.npy")
        self.hadal("colour", "a.npy", "-o", "a.png")
        self.assert_same_file("a.png", "a-again.png")

    def test_another_programs_picture_is_kept(self):
        Path("a.png").write_bytes(foreign_png(b"Fraktaler 3", FRAKTALER))
        self.assert_kept(["a.png"], "a-again.png", "render", "a.toml")
        Path("a-again.png").write_bytes(foreign_png(b"Software", b"a camera"))
        self.assert_kept(["a.png", "a-again.png"], "a-again-2.png", "render", "a.toml")

    def test_our_own_picture_is_replaced(self):
        self.hadal("render", "a.toml", "-o", "a.npy")
        for arguments in (["render", "a.toml"], ["colour", "a.npy"], ["colour", "a.npy"],
                          ["render", "a.toml", "--samples", 2], ["render", "a.toml"]):
            self.hadal(*arguments)
        self.assertEqual(sorted(os.listdir()), ["a.npy", "a.png", "a.toml"])


class Advice(ProductTest):
    def warnings(self, *arguments):
        return self.hadal("render", *arguments, "--size", "64x36", "-o", "a.npy", "-q").stderr

    def test_a_low_limit_gets_a_suggestion_that_cures_it(self):
        warning = self.warnings(*SEAHORSE, "--iterations", 150)
        self.assertIn("undecided", warning)
        suggestion = warning.split("try --iterations ")[1].split()[0]
        self.assertEqual(self.warnings(*SEAHORSE, "--iterations", suggestion), "")

    def test_the_inside_of_the_set_is_no_cause_for_a_warning(self):
        self.assertEqual(self.warnings("--real=-0.5", "--imag=0", "--zoom=1", "--iterations=200"),
                         "")

    def test_lost_digits_are_noticed_only_in_a_flat_picture(self):
        self.assertIn("digits", self.warnings("--real=-0.75", "--imag=0.1", "--zoom=1e40"))
        self.assertEqual(self.warnings("--real=0", "--imag=1", "--zoom=1e40"), "")


class BadInput(ProductTest):
    def test_refusals_name_the_cause_and_write_nothing(self):
        for arguments, cause in (
                (["--thread", "2"], "did you mean --threads"), (["--threads", "0"], "--threads"),
                (["--threads", "2x"], "2x"), (["--threads"], "needs a value"),
                (["--exact=1"], "takes no value"), (["--isa", "mmx"], "avx512"),
                (["--size", "64"], "WxH"), (["--size", "1000001x1"], "width"),
                (["--samples", "4097"], "samples"), (["--memory", "lots"], "400M"),
                (["--set", "rotate"], "KEY=VALUE"), (["--set", "view.rotat=1"], "rotate"),
                (["--checkpoint-every", "-1"], "--checkpoint-every"), (["a", "b"], '"b"'),
                (["--no-checkpoint", "--checkpoint", "c"], "contradicts"),
                (["-o", "a.gif"], ".png"), (["-o", "a.png", "-o", "no/a.png"], "no/a.png"),
                (["--checkpoint", "no/c"], "no/c"),
                (["-o", "a.png", "--checkpoint", "a.png"], "both")):
            self.assertIn(cause, self.hadal("render", *SEAHORSE, *arguments, status=2).stderr)
            self.assertEqual(os.listdir(), [])
        self.assertIn("--imag", self.hadal("render", "--real", "0", status=2).stderr)
        self.assertIn("did you mean render", self.hadal("rendre", status=2).stderr)

    def test_a_job_that_cannot_fit_says_so(self):
        done = self.hadal("render", *SEAHORSE, "--size", "1000000x1000", "--memory", "100M",
                          status=1)
        self.assertIn("not enough memory", done.stderr)

    def test_numbers_that_cannot_fit_are_refused_before_gmp_aborts(self):
        done = self.hadal("render", "--real=0.1", "--imag=0.3", "--zoom=1e1000000", "--size=8x8",
                          "--iterations=9", "--method=mpfr", "--threads=16", "--memory=100M",
                          status=1)
        self.assertIn("arithmetic at this depth", done.stderr)

    def test_names_stay_text(self):
        name = 'a\x1b[2J"\n\u202e\U0001F600.npy'
        done = self.hadal("render", *SEAHORSE, "--size", "4x4", "-o", name)
        self.assertIn('a\\x1b[2J"\\x0a\\xe2\\x80\\xae\U0001F600.npy', done.stderr)
        facts = self.facts("render", *SEAHORSE, "--size", "4x4", "-o", name)
        self.assertEqual(facts["outputs"], [os.path.abspath(name)])


class Terminal(ProductTest):
    def test_help(self):
        self.assertRegex(self.hadal("--version").stdout, r"^hadal \d+\.\d+")
        self.assertIn("  resume ", self.hadal("--help").stdout)
        text = self.hadal("render", "--help").stdout
        self.assertIn("--checkpoint-every SECONDS", text)
        self.assertIn("Examples:\n  hadal render", text)
        self.assertEqual(self.hadal("help", "render").stdout, text)

    def test_a_terminal_gets_a_bar_with_the_time_left(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        command = [HADAL, "render", *SEAHORSE, "--method", "mpfr", "--size", "2000x2000",
                   "--no-checkpoint", "-o", "a.npy"]
        with subprocess.Popen(command, stderr=theirs, env={**os.environ, "TERM": "xterm"}) as run:
            os.close(theirs)
            shown = b""
            try:
                while b"left" not in shown.partition(b"\rtiles")[2]:
                    shown += os.read(ours, 4096)
            finally:
                run.kill()
        self.assertIn(b"is estimated to take about", shown)
        self.assertRegex(shown, rb"\rtiles +\[[#.]+\] +\d+%, .* left")


if __name__ == "__main__":
    unittest.main()
