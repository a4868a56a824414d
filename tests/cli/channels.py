#!/usr/bin/env python3
"""--channel, and the way of each channel through raw files and checkpoints."""
import cmath
import math
import os
import unittest

from product import SEAHORSE, ProductTest, read_counts

WHOLE = ["--real", "-0.5", "--imag", "0.1", "--zoom", "1.5", "--iterations", "2000",
         "--size", "70x66", "--samples", "1"]
STRIPES = ["--set", "colour.method=stripe"]


def points():
    for index in range(70 * 66):
        u, v = index % 70 + 0.5 - 35, 33 - index // 70 - 0.5
        yield complex(-0.5, 0.1) + complex(u, v) * 4 / (1.5 * 66)


def plain_stripe(c, last=16, stripes=5):
    z, terms = 0, [0.5] * (last + 1)
    while abs(z) <= 256:
        z = z * z + c
        terms.append(0.5 + 0.5 * math.sin(stripes * cmath.phase(z)))
    fraction = max(0, 1 - math.log2(math.log(abs(z)) / math.log(256)))
    return (fraction * terms[-1] + sum(terms[-last:-1]) + (1 - fraction) * terms[-last - 1]) / last


class Channels(ProductTest):
    def channel(self, name, *options):
        self.hadal("render", *WHOLE, *options, "--channel", name, "-o", "a.npy")
        return read_counts("a.npy")

    def test_stripes_are_those_of_plain_iteration(self):
        distances = self.channel("distance")
        for c, distance, stripe in zip(points(), distances, self.channel("stripe")):
            self.assertEqual(math.isnan(stripe), math.isnan(distance))
            if distance > 0.1:
                self.assertAlmostEqual(stripe, plain_stripe(c), delta=1e-3)

    def test_the_cardioid_and_the_disc_have_their_cycles(self):
        seen = set()
        for c, state, period, multiplier in zip(
                points(), *map(self.channel, ("state", "period", "multiplier"))):
            if state != 2:
                self.assertEqual(state == 1, period >= 1, c)
            for known, size in (1, abs(1 - cmath.sqrt(1 - 4 * c))), (2, abs(4 * c + 4)):
                if size < 0.95:
                    self.assertEqual(period, known, c)
                    self.assertAlmostEqual(multiplier, size, delta=1e-3)
                    seen.add(known)
        self.assertEqual(seen, {1, 2})

    def test_full_mpfr_gives_the_same_channels(self):
        small = ["--size", "14x12", "--iterations", 300]
        clear = [not distance <= 0.1 for distance in self.channel("distance", *small)]
        for name in "stripe", "trap-circle", "period":
            pairs = zip(clear, self.channel(name, *small),
                        self.channel(name, *small, "--method", "mpfr"))
            known = [(a, b) for use, a, b in pairs if use and not math.isnan(a + b)]
            self.assertGreater(len(known), 20, name)
            self.assertLess(max(abs(a - b) for a, b in known), 1e-3, name)

    def test_a_channel_that_the_formula_lacks_is_told(self):
        done = self.hadal("render", *WHOLE, "--julia", "-0.12,0.75", "-o", "a.npy",
                          "--channel", "interior-distance")
        self.assertIn("interior-distance is not defined", done.stderr)
        self.assertTrue(all(map(math.isnan, read_counts("a.npy"))))

    def test_refusals(self):
        for arguments, cause in ((["--channel", "strip", "-o", "a.npy"], "stripe, "),
                                 (["--channel", "all", "-o", "a.npy"], "one channel"),
                                 (["--channel", "period"], ".npy or .exr")):
            self.assertIn(cause, self.hadal("render", *WHOLE, *arguments, status=2).stderr)
            self.assertEqual(os.listdir(), [])

    def test_a_checkpoint_serves_what_it_holds_and_no_more(self):
        case = ["render", *SEAHORSE, "--size", "130x70", "--samples", 1]
        self.hadal(*case, "--channel", "stripe", "-o", "a.npy", "--checkpoint", "c")
        self.assertEqual(self.facts("resume", "c", "-o", "b.npy")["resumed_tiles"], 6)
        self.assert_same_file("a.npy", "b.npy")
        for options, resumed in ((["--channel", "count"], 6), (["--channel", "period"], 0),
                                 (["--channel", "stripe"], 0),
                                 (["--channel", "stripe", "--set", "colour.stripes=3"], 0)):
            facts = self.facts(*case, *options, "-o", "a.npy", "--checkpoint", "c")
            self.hadal(*case, *options, "-o", "b.npy")
            self.assertEqual(facts["resumed_tiles"], resumed, options)
            self.assert_same_file("a.npy", "b.npy")


class RawFiles(ProductTest):
    def setUp(self):
        super().setUp()
        done = self.hadal("render", *WHOLE, "-o", "no/a.exr", status=2)
        if "OpenEXR" in done.stderr:
            self.skipTest("built without OpenEXR")

    def test_stored_channels_recolour_as_a_render_would(self):
        self.hadal("render", *WHOLE, "--channel", "all", "-o", "all.exr")
        for method in "stripe", "trap-cross", "curvature":
            keys = ["--set", f"colour.method={method}"]
            self.hadal("colour", "all.exr", *keys, "-o", "a.png")
            self.hadal("render", *WHOLE, *keys, "-o", "b.png")
            self.assert_same_file("a.png", "b.png")

    def test_recolouring_names_what_the_data_lacks(self):
        self.hadal("render", *WHOLE, "-o", "a.exr")
        self.assertIn("--channel stripe", self.hadal("colour", "a.exr", *STRIPES, status=2).stderr)
        self.hadal("render", *WHOLE, *STRIPES, "-o", "a.exr")
        self.assertIn("other colour keys",
                      self.hadal("colour", "a.exr", "--set", "colour.stripes=2", status=2).stderr)

    def test_shrinking(self):
        self.hadal("render", *WHOLE, "-o", "a.exr")
        self.hadal("colour", "a.exr", "--shrink", 2)
        self.hadal("colour", "a.exr", "--size", "35x33", "-o", "b.png")
        self.assert_same_file("a.png", "b.png")
        self.assertRegex(self.hadal("info", "a.png").stdout, r"samples = 4\n")
        for size, cause in ("35x10", "try 35x33"), ("140x132", "can be shrunk"):
            self.assertIn(cause, self.hadal("colour", "a.exr", "--size", size, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
