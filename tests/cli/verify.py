#!/usr/bin/env python3
"""hadal verify passes what is right, fails what is wrong, and says why it cannot tell."""
import math
import signal
import struct
import unittest
from pathlib import Path

from product import SEAHORSE, SOURCE, ProductTest, read_counts

WIDTH, HEIGHT = 320, 180
VIEW = [*SEAHORSE, "--size", f"{WIDTH}x{HEIGHT}"]
GLITCHY = SOURCE / "scenes/glitch.toml"


def overwrite_counts(path, counts):
    data = Path(path).read_bytes()
    Path(path).write_bytes(data[:-8 * len(counts)] + counts.tobytes())


def png_size(path):
    return struct.unpack(">II", Path(path).read_bytes()[16:24])


class Verify(ProductTest):
    def stored_counts(self):
        self.hadal("render", *VIEW, "-o", "data.npy")
        return read_counts("data.npy")

    def against(self, counts, pixels, status):
        overwrite_counts("data.npy", counts)
        return self.facts("verify", *VIEW, "--against", "data.npy", "--pixels", pixels,
                          status=status)

    def test_a_render_passes_in_each_mode(self):
        for mode, tolerance in ([], 1e-3), (["--exact"], 1e-8):
            found = self.facts("verify", *VIEW, "--pixels", 200, *mode)
            self.assertEqual((found["passed"], found["checked"], found["wrong"]), (True, 200, 0))
            self.assertEqual(found["tolerance"], tolerance)
            self.assertLessEqual(found["worst_displacement"], tolerance)
            self.assertGreater(found["counts_right_share"], 0.97)
            self.assertTrue(100 <= found["uniform_checked"] < 110)
            self.assertAlmostEqual(found["wrong_share_bound"],
                                   1 - 0.05 ** (1 / found["uniform_checked"]))

    def test_no_time_still_gives_sixteen_pixels(self):
        self.assertEqual(self.facts("verify", *VIEW, "--seconds", 0)["checked"], 16)

    def test_suspects_that_would_take_for_ever_are_passed_over(self):
        # The middle pixel, next to the reference, neither escapes nor has a cycle to show.
        view = ["--real", "0.25", "--imag", "0", "--zoom", "1", "--size", "101x101"]
        self.hadal("render", *view, "--iterations", "1e6", "-o", "data.npy")
        found = self.facts("verify", *view, "--iterations", "1e15", "--against", "data.npy",
                           "--seconds", 0.001, "--pixels", 40)
        self.assertGreaterEqual(found["checked"], 40)

    def test_the_sample_follows_the_seed_and_not_the_threads(self):
        def report(*options):
            self.hadal("verify", *VIEW, "--pixels", 50, "--report", "report.png", *options)
            return Path("report.png").read_bytes()
        self.assertTrue(report("--threads", 1) == report("--threads", 5))
        self.assertTrue(report("--seed", 0) != report("--seed", 1))

    def test_glitches_fail_unless_cured(self):
        check = ["verify", GLITCHY, "--size", "160x90", "--pixels", 100, "--glitches"]
        self.assertIn("FAILED", self.hadal(*check, "ignore", status=3).stdout)
        self.assertIn("passed", self.hadal(*check, "rebase").stdout)
        found = self.facts(*check, "rereference")
        self.assertGreater(found["references"], 1)
        self.assertGreater(found["repaired_pixels"], 0)

    def test_data_moved_by_one_pixel_fails(self):
        counts = self.stored_counts()
        self.against(counts, 100, status=0)
        found = self.against(counts[1:] + counts[:1], 100, status=3)
        self.assertGreater(found["uniform_wrong"], found["uniform_checked"] / 2)

    def test_a_small_blob_is_found_by_the_smallest_sample(self):
        clean = self.stored_counts()
        for left, top, black in (31, 22, False), (203, 141, False), (290, 50, True):
            counts = clean[:]
            for y in range(top, top + 12):
                for x in range(left, left + 12):
                    counts[y * WIDTH + x] = math.inf if black else clean[top * WIDTH + left]
            found = self.against(counts, 16, status=3)
            self.assertIn(found["worst_x"] - left, range(12))
            self.assertIn(found["worst_y"] - top, range(12))

    def test_all_pixels_against_the_mpfr_method(self):
        view = [*SEAHORSE, "--iterations", "auto", "--size", "33x19", "--exact"]
        self.hadal("render", *view, "--method", "mpfr", "-o", "data.npy")
        found = self.facts("verify", *view, "--against", "data.npy", "--pixels", "all",
                           "--report", "all.png")
        self.assertEqual((found["checked"], found["wrong_share_bound"]), (33 * 19, 0))
        self.assertEqual((found["worst_displacement"], found["counts_right_share"]), (0, 1))
        self.hadal("verify", *view, "--pixels", 20, "--report", "some.png")
        self.assertGreater(png_size("all.png")[0], 2 * png_size("some.png")[0])

    def test_the_render_can_be_kept(self):
        self.stored_counts()
        self.hadal("verify", *VIEW, "--pixels", 1, "-o", "kept.npy")
        self.assert_same_file("kept.npy", "data.npy")

    def test_tiny_images(self):
        for size, pixels in ("1x1", 1), ("1x7", 7), ("3x2", 6):
            found = self.facts("verify", *SEAHORSE, "--size", size, "--report", "report.png")
            self.assertEqual(found["checked"], pixels)

    def test_refusals_name_their_cause(self):
        self.stored_counts()
        Path("text.npy").write_text("counts")
        for options, status, cause in [
                (["--pixels", "0"], 2, "--pixels"),
                (["--pixels", "most"], 2, "--pixels"),
                (["--seconds", "-1"], 2, "--seconds"),
                (["--report", "report.jpg"], 2, ".png"),
                (["--report", "missing/report.png"], 2, "missing"),
                (["--against", "missing.npy"], 2, "missing.npy"),
                (["--against", "text.npy"], 2, "text.npy"),
                (["--against", "data.npy", "--size", "64x64"], 2, "320x180"),
                (["--against", "data.npy", "-o", "again.npy"], 2, "renders nothing"),
                (["--size", "100000x100000", "--memory", "1G"], 1, "smaller size")]:
            with self.subTest(options):
                self.assertIn(cause, self.hadal("verify", *VIEW, *options, status=status).stderr)

    def test_an_interruption_leaves_no_report(self):
        process = self.start("verify", *SEAHORSE, "--size", "1000x600", "--pixels", "all",
                             "--report", "report.png", "-o", "data.npy")
        self.wait_until(Path("data.npy").exists, process)
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(), 128 + signal.SIGINT)
        self.assertEqual([path.name for path in Path().iterdir()], ["data.npy"])


if __name__ == "__main__":
    unittest.main()
