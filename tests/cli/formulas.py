#!/usr/bin/env python3
"""Other formulas through every kind of work: checkpoints, video, clusters and the live view."""
import json
import os
import signal
import subprocess
import unittest
from pathlib import Path

from cluster import HAS_MPI, MPIRUN, RANK
from encoder import FFMPEG, STALL, faulty_ffmpeg
from explore import Explorer
from product import HADAL, PATIENCE, ProductTest, read_counts, saved, sql

HAS_EXPLORER = "define HAVE_MICROHTTPD 1" in Path(HADAL).with_name("config.h").read_text()

SHIP = ["--formula", "burning-ship", "--real", "-1.8613", "--imag", "-0.00112", "--zoom", "3e4",
        "--iterations", 2000]
HYBRID = ["--formula", "^2; absx absy ^2", "--real", "-2", "--imag", "-1e-40", "--zoom", "1e39"]
# The centre comes near 0 at its first step, so its orbit is made again with more bits.
JULIA = ["--julia", "0,1", "--real", "0.70710678118654752440084436210484903928", "--imag",
         "-0.70710678118654752440084436210484903928", "--zoom", "1e36"]
VIDEO = ["--size", "96x54", "--from", 30, "--seconds", 2, "--fps", 50]


class Formulas(ProductTest):
    def test_a_render_resumes_to_the_same_bytes(self):
        for scene in SHIP, HYBRID, JULIA:
            self.hadal("render", *scene, "--size", "150x100", "-o", "whole.png", "-o", "whole.npy",
                       "--checkpoint", "c", "--restart")
            self.assertGreater(len(set(read_counts("whole.npy"))), 1000)
            sql("c", "DELETE FROM blobs WHERE name = 'tile' AND number % 2 = 1")
            facts = self.facts("resume", "c", "-o", "again.png", "--threads", 3)
            self.assertEqual(facts["resumed_tiles"], 3)
            self.assert_same_file("again.png", "whole.png")

    def test_an_orbit_along_a_fold_resumes_from_its_segments(self):
        neck = ["render", "--formula", "absy ^2", "--real", "0.2500000001", "--imag", "1e-60",
                "--zoom", "1e40", "--size", "8x8", "--iterations", "1e6", "--checkpoint", "c"]
        length = self.facts(*neck, "-o", "whole.npy")["orbit_length"]
        self.assertGreater(saved("c", "orbit"), 1)
        sql("c", "DELETE FROM blobs WHERE name = 'tile' OR (name = 'orbit' AND number > 0)")
        self.assertTrue(0 < self.facts(*neck, "-o", "a.npy")["resumed_orbit_iterations"] < length)
        self.assert_same_file("a.npy", "whole.npy")

    def test_a_cycle_through_stations_is_found(self):
        facts = self.facts("render", "--formula", "^3", "--real", "0.607472365255743751368067298",
                           "--imag", "0.446160641353548486570355938", "--zoom", "4.942852e10",
                           "--set", "view.rotate=131.995966", "--size", "96x54",
                           "--iterations", "4e6", "-o", "a.npy")
        self.assertIn(float("inf"), read_counts("a.npy"))
        self.assertEqual(facts["undecided_pixels"], 0)

    def test_another_formula_is_other_work(self):
        self.hadal("render", *SHIP, "--size", "8x8", "-o", "a.npy", "--checkpoint", "c")
        self.hadal("render", *SHIP, "--formula", "celtic", "--size", "8x8", "-o", "a.npy",
                   "--checkpoint", "c", status=2)

    def test_the_classical_methods_are_refused_by_name(self):
        done = self.hadal("render", *SHIP, "--glitches", "ignore", status=2)
        self.assertIn("rebasing", done.stderr)

    @unittest.skipUnless(FFMPEG, "ffmpeg is missing")
    def test_a_killed_burning_ship_video_resumes_to_the_same_bytes(self):
        self.hadal("zoom", *SHIP, *VIDEO, "-o", "whole.mp4")
        process = self.start("zoom", *SHIP, *VIDEO, "-o", "a.mp4", "--checkpoint-every", 0.001,
                             env=faulty_ffmpeg(STALL))
        self.wait_until(lambda: os.path.exists("stalled") and saved("a.mp4.checkpoint", "tile"),
                        process)
        process.send_signal(signal.SIGKILL)
        process.wait(PATIENCE)
        facts = self.facts("resume", "a.mp4.checkpoint", "--threads", 1)
        self.assertGreater(facts["resumed_tiles"], 0)
        self.assert_same_file("a.mp4", "whole.mp4")

    def test_a_julia_video_resumes_to_the_same_frames(self):
        self.hadal("zoom", *JULIA, "--size", "48x28", "--from", "1e30", "--seconds", 1, "--fps", 3,
                   "-o", "a%d.png", "--checkpoint", "c")
        sql("c", "DELETE FROM blobs WHERE name = 'tile' AND number % 2 = 1")
        self.hadal("resume", "c", "-o", "b%d.png")
        for frame in range(3):
            self.assert_same_file(f"a{frame}.png", f"b{frame}.png")

    @unittest.skipUnless(HAS_MPI, "built without MPI")
    def test_ranks_give_the_same_bytes(self):
        for scene in HYBRID, JULIA:
            command = ["render", *scene, "--size", "640x320", "--threads", "1"]
            self.hadal(*command, "-o", "alone.png")
            done = subprocess.run([*MPIRUN, "-n", "2", *RANK, *command, "-o", "a.png", "--json"],
                                  capture_output=True, text=True, timeout=PATIENCE)
            self.assertEqual(done.returncode, 0, done.stderr)
            self.assertEqual(json.loads(done.stdout)["ranks"], 2)
            self.assert_same_file("a.png", "alone.png")

    @unittest.skipUnless(HAS_EXPLORER, "built without the explorer")
    def test_the_live_view_follows_a_change_of_formula(self):
        explorer = Explorer(self.start("explore", "--no-browser"))
        self.addCleanup(explorer.stop)
        form = {"view.real": "-1.76", "view.imag": "-0.02", "view.zoom": "30", "image.width": "64",
                "image.height": "48", "view.iterations": "300"}

        def picture(view, tag, keys):
            explorer.json(f"api/show?view={view}&tag={tag}", {**form, **keys})
            return explorer.last_frame(view)[1]

        changes = [{"formula.map": "burning-ship"}, {"formula.map": "celtic"},
                   {"formula.julia": "true", "formula.real": "-1.76", "formula.imag": "0"}]
        followed = [picture(1, tag, keys) for tag, keys in enumerate(changes)]
        self.assertEqual(len(set(followed)), 3)
        self.assertEqual(followed, [picture(2 + i, 0, keys) for i, keys in enumerate(changes)])


if __name__ == "__main__":
    unittest.main()
