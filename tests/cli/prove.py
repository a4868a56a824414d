#!/usr/bin/env python3
"""hadal verify --prove: that it proves what is right, and finds what is not."""
import json
import math
import os
import signal
import struct
import unittest
from pathlib import Path

from product import PATIENCE, SEAHORSE, ProductTest, read_counts, saved, sql

VERDICTS = ("proved", "unresolved", "wrong", "undecided")
GLITCH = ["glitch", "--size", "96x54"]
DENDRITE = ["--real", "0", "--imag", "1", "--zoom", "1e300", "--iterations", "2000"]


def change_count(path, pixel, count):
    data = bytearray(Path(path).read_bytes())
    struct.pack_into("<d", data, 10 + int.from_bytes(data[8:10], "little") + 8 * pixel, count)
    Path(path).write_bytes(data)


class Prove(ProductTest):
    def prove(self, *arguments, status=0):
        found = self.facts("verify", "--prove", *arguments, status=status)
        self.assertEqual(sum(found[verdict] for verdict in VERDICTS), found["pixels"])
        self.assertEqual(found["passed"], found["wrong"] == 0)
        return found

    def test_every_pixel_of_a_right_picture_is_decided(self):
        for options in ([], ["--exact"], ["--iterations", "auto"], ["--isa", "scalar"]):
            found = self.prove(*GLITCH, *options)
            self.assertEqual(found["undecided"], 0, options)
            self.assertGreater(found["proved"], 0.7 * 96 * 54)
        self.assertEqual(os.listdir(), [])
        self.assertIn("proved: every pixel", self.hadal("verify", "--prove", *GLITCH).stdout)

    def test_it_excuses_what_mpfr_excuses(self):
        scene = [*SEAHORSE, "--size", "48x27"]
        sampled = self.facts("verify", *scene, "--pixels", "all")
        self.assertGreater(sampled["unresolved"], 20)
        self.assertEqual(self.prove(*scene)["unresolved"], sampled["unresolved"])

    def test_the_inside_does_not_cost_the_limit(self):
        found = self.prove("--real", "-0.12", "--imag", "0.74", "--zoom", "1e50", "--size", "70x70",
                           "--iterations", "1e15")
        self.assertEqual(found["proved"], 70 * 70)

    def test_one_pixel_in_a_million_that_is_off_by_a_little(self):
        scene = [*DENDRITE, "--size", "1000x1000"]
        self.hadal("render", *scene, "-o", "a.npy")
        counts = read_counts("a.npy")
        pixel = min(range(1000, 999000, 997), key=lambda i: counts[i])
        change_count("a.npy", pixel, counts[pixel] + 0.005)
        found = self.prove(*scene, "--against", "a.npy", "--report", "r.png", status=3)
        self.assertEqual((found["wrong"], found["undecided"]), (1, 0))
        self.assertEqual((found["worst_y"], found["worst_x"]), divmod(pixel, 1000))
        self.assertAlmostEqual(found["worst_mpfr_count"], counts[pixel], delta=1e-3)
        self.assertEqual(Path("r.png").read_bytes()[:4], b"\x89PNG")

    def test_both_wrong_sides_of_escaping(self):
        scene = ["--real", "0", "--imag", "0", "--zoom", "1", "--size", "20x20",
                 "--iterations", "100"]
        self.hadal("render", *scene, "-o", "a.npy")
        change_count("a.npy", 0, math.inf)
        change_count("a.npy", 10 * 20 + 9, 50)
        self.assertEqual(self.prove(*scene, "--against", "a.npy", status=3)["wrong"], 2)

    def test_glitches_are_wrong_just_where_mpfr_says_so(self):
        scene = ["glitch", "--size", "48x27", "--glitches", "ignore"]
        sampled = self.facts("verify", *scene, "--pixels", "all", status=3)
        self.assertEqual(self.prove(*scene, status=3)["wrong"], sampled["wrong"])
        # With no time for MPFR one is still confirmed, and the rest are not called proved.
        hasty = self.prove(*scene, "--seconds", 0, "--threads", 1, status=3)
        self.assertEqual(hasty["wrong"], 1)
        self.assertGreaterEqual(hasty["disputed"], sampled["wrong"] - 1)
        self.assertGreaterEqual(hasty["undecided"], hasty["disputed"])

    def test_the_exact_bound_is_stricter(self):
        scene = [*DENDRITE, "--size", "32x18"]
        self.hadal("verify", "--prove", *scene, "--exact", "-o", "a.npy")
        change_count("a.npy", 0, read_counts("a.npy")[0] + 1e-4)
        self.prove(*scene, "--against", "a.npy")
        self.assertEqual(self.prove(*scene, "--against", "a.npy", "--exact", status=3)["wrong"], 1)

    def test_saved_verdicts_serve_only_the_same_counts(self):
        scene = [*DENDRITE, "--size", "256x64"]
        self.hadal("render", *scene, "-o", "a.npy")
        stored = [*scene, "--against", "a.npy", "--checkpoint", "c"]
        first = self.prove(*stored)
        sql("c", "DELETE FROM blobs WHERE name = 'tile' AND number = 3")
        again = self.prove(*stored)
        self.assertEqual((again["resumed_tiles"], again["proved"]), (3, first["proved"]))
        change_count("a.npy", 0, 5)
        changed = self.prove(*stored, status=3)
        self.assertEqual((changed["resumed_tiles"], changed["wrong"]), (3, 1))
        self.hadal("verify", "--prove", *scene, "--checkpoint", "c", status=2)
        self.assertIn("run that command again", self.hadal("resume", "c", status=2).stderr)

    def test_an_interrupted_proof_goes_on(self):
        command = ["verify", "--prove", "glitch", "--size", "20000x20000", "--json",
                   "--checkpoint-every", 0.01]
        for _ in range(2):
            kept = saved("glitch.proof.checkpoint", "tile")
            process = self.start(*command)
            self.wait_until(lambda: saved("glitch.proof.checkpoint", "tile") > kept, process)
            process.send_signal(signal.SIGINT)
            messages = process.communicate(timeout=PATIENCE)[1]
            self.assertEqual(process.returncode, 128 + signal.SIGINT)
            self.assertIn("run the same command again", messages)
        self.assertIn("resuming from", messages)

    def test_options_of_a_sample_are_refused(self):
        self.hadal("verify", "--prove", *GLITCH, "--pixels", 5, status=2)

    def test_a_sample_that_will_overrun_points_here(self):
        scene = ["verify", *DENDRITE, "--size", "16x9", "--json"]
        slow = self.hadal(*scene, "--seconds", 1e-5)
        self.assertIn("--prove checks every pixel", slow.stderr)
        self.assertGreaterEqual(json.loads(slow.stdout)["checked"], 16)
        self.assertNotIn("--prove", self.hadal(*scene, "--seconds", 100).stderr)


if __name__ == "__main__":
    unittest.main()
