#!/usr/bin/env python3
"""--keep-orbit: what a kept orbit serves, and what happens to a file that does not serve."""
import os
import signal
import unittest
from pathlib import Path

from product import PATIENCE, SEAHORSE, ProductTest, saved, sql

PLACE = ["--real", "0", "--imag", "1", "--iterations", 5000]
DEEP = [*PLACE, "--zoom", "1e500", "--size", "32x18"]
KEEP = ["--keep-orbit", "orbit"]


class KeptOrbits(ProductTest):
    def reused(self, *arguments):
        return self.facts("render", *arguments, *KEEP, "-o", "a.npy")["resumed_orbit_iterations"]

    def assert_right(self, *arguments):
        self.hadal("verify", *arguments, "--against", "a.npy", "--pixels", 40)

    def test_it_changes_no_byte_of_the_same_view(self):
        self.hadal("render", *DEEP, "-o", "plain.npy")
        self.assertEqual(self.reused(*DEEP), 0)
        self.assert_same_file("a.npy", "plain.npy")
        self.assertGreater(self.reused(*DEEP), 1000)
        self.assert_same_file("a.npy", "plain.npy")
        self.assertIn("kept orbit", self.hadal("info", "orbit").stdout)
        self.assertIn("--keep-orbit", self.hadal("resume", "orbit", status=2).stderr)
        self.assertEqual(sorted(os.listdir()), ["a.npy", "orbit", "plain.npy"])

    def test_it_serves_other_sizes_and_shallower_zooms(self):
        self.reused(*DEEP)
        before = Path("orbit").read_bytes()
        for view in (["--zoom", "1e499", "--size", "200x150", "--exact"],
                     ["--zoom", "1e40", "--size", "40x30"]):
            self.assertGreater(self.reused(*PLACE, *view), 1000)
            self.assert_right(*PLACE, *view)
        for command in (["verify", *DEEP, "--pixels", 5],
                        ["zoom", *DEEP, "--from", "1e498", "--seconds", 0.1, "-o", "%d.png"]):
            self.assertIn("using the", self.hadal(*command, *KEEP).stderr)
        self.assertEqual(Path("orbit").read_bytes(), before)

    def test_it_serves_other_formulas(self):
        view = [*DEEP, "--formula", "mandelbar", "--real", "-2", "--imag", "0"]
        self.assertEqual(self.reused(*view), 0)
        self.assertGreater(self.reused(*view), 0)
        self.assert_right(*view)
        self.assertEqual(self.reused(*view, "--formula", "celtic"), 0)

    def test_a_short_one_is_extended(self):
        self.assertEqual(self.reused(*DEEP, "--iterations", 300), 0)
        self.assertIn("extended", self.hadal("render", *DEEP, *KEEP, "-o", "a.npy").stderr)
        self.assert_right(*DEEP)
        self.assertGreater(self.reused(*DEEP), 1000)

    def test_one_that_does_not_serve_is_replaced_with_a_warning(self):
        self.reused(*DEEP)
        for cause, view in (("too few bits", [*DEEP, "--zoom", "1e520"]),
                            ("another centre", [*SEAHORSE, "--size", "32x18"]),
                            ("radius", [*SEAHORSE, "--size", "32x18", "--set",
                                        "view.escape_radius=9"])):
            self.assertIn(cause, self.hadal("render", *view, *KEEP, "-o", "a.npy").stderr)
            self.assert_right(*view)
            self.assertGreater(self.reused(*view), 0)

    def test_a_deeper_one_is_never_given_up_for_a_shallower(self):
        self.reused(*DEEP)
        before = Path("orbit").read_bytes()
        for mode in (["--glitches", "rereference"], ["--orbit", "mpfr"]):
            self.assertEqual(self.reused(*DEEP, "--zoom", "1e30", *mode), 0)
        self.assertEqual(Path("orbit").read_bytes(), before)

    def test_damage_is_never_trusted(self):
        self.reused(*DEEP)
        os.rename("a.npy", "good.npy")
        sql("orbit", "UPDATE blobs SET checksum = checksum + 1")
        self.assertIn("damaged", self.hadal("render", *DEEP, *KEEP, "-o", "a.npy").stderr)
        self.assert_same_file("a.npy", "good.npy")
        self.assertGreater(self.reused(*DEEP), 0)
        sql("orbit", "UPDATE properties SET value = '99' WHERE key = 'bits'")
        self.assert_refused("damaged")

    def assert_refused(self, cause):
        before = Path("orbit").read_bytes()
        done = self.hadal("render", *DEEP, *KEEP, "-o", "a.npy", "--restart", status=2)
        self.assertIn(cause, done.stderr)
        self.assertEqual(Path("orbit").read_bytes(), before)

    def test_other_files_are_left_alone(self):
        self.hadal("render", *DEEP, "-o", "a.npy", "--checkpoint", "orbit")
        self.assert_refused("not a kept orbit")
        Path("orbit").write_text("my notes")
        self.assert_refused("not a kept orbit")
        for name in ("b.npy", "b.npy.checkpoint", "absent/orbit", "."):
            self.hadal("render", *DEEP, "-o", "b.npy", "--keep-orbit", name, status=2)

    def test_an_interrupted_orbit_is_kept_and_may_be_read_meanwhile(self):
        endless = ["render", "--real", "0", "--imag", "1", "--zoom", "1e9000", "--iterations",
                   "1e9", "--size", "4000x4000", "--samples", 16, *KEEP]
        process = self.start(*endless, "-o", "b.png", "--checkpoint-every", 0.01)
        self.wait_until(lambda: saved("orbit", "orbit"), process)
        self.assertGreater(self.reused(*DEEP, "--iterations", 50), 0)
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 128 + signal.SIGTERM)
        self.assertEqual(saved("b.png.checkpoint", "orbit"), 0)
        self.assertIn("using the", self.start("resume", "b.png.checkpoint").stderr.readline())


if __name__ == "__main__":
    unittest.main()
