#!/usr/bin/env python3
"""Resuming from checkpoints, and every fault that a checkpoint is to survive."""
import math
import os
import resource
import shlex
import shutil
import signal
import unittest
from pathlib import Path

from product import PATIENCE, SEAHORSE, SOURCE, ProductTest, read_counts, saved, sql

SMALL = ["render", *SEAHORSE, "--size", "150x100"]
TILES = 6

# Each would take many minutes in the phase of its name.
ENDLESS = {"orbit": ["render", "--real", "0", "--imag", "1", "--zoom", "1e400000"],
           "tile": ["render", *SEAHORSE, "--size", "20000x20000", "--samples", 4]}


class Resuming(ProductTest):
    def half_done(self, *arguments):
        """Leaves whole.png, and a checkpoint "c" with every second tile. Returns how many."""
        self.hadal(*arguments, "-o", "whole.png", "--checkpoint", "c")
        sql("c", "DELETE FROM blobs WHERE name = 'tile' AND number % 2 = 1")
        return saved("c", "tile")

    def test_every_method_resumes_to_the_same_bytes(self):
        for options in ([], ["--exact"], ["--glitches", "rereference"], ["--samples", 3],
                        ["--iterations", "auto"],
                        ["--method", "mpfr", "--size", "14x9", "--iterations", "auto"]):
            kept = self.half_done(*SMALL, *options, "--restart")
            facts = self.facts("resume", "c", "-o", "again.png", "--threads", 3)
            self.assertEqual((facts["resumed_tiles"], facts["tiles"]), (kept, 2 * kept))
            self.assert_same_file("again.png", "whole.png")

    def test_resume_needs_only_the_checkpoint(self):
        self.half_done(*SMALL)
        os.rename("whole.png", "expected.png")
        os.mkdir("elsewhere")
        os.rename("c", "elsewhere/moved")
        done = self.hadal("resume", "moved", "-o", "here.png", cwd="elsewhere")
        self.assertIn(f"3 of {TILES} tiles", done.stderr)
        self.assert_same_file("elsewhere/here.png", "expected.png")
        self.hadal("resume", "moved", cwd="elsewhere")
        self.assert_same_file("whole.png", "expected.png")
        self.assertEqual(saved("elsewhere/moved", "tile"), TILES)

    def test_an_orbit_of_many_segments_resumes_from_any_of_them(self):
        neck = ["render", "--real", "-0.75", "--imag", "4e-6", "--zoom", "1e25", "--size", "8x8",
                "--iterations", "1e6", "--checkpoint", "c"]
        length = self.facts(*neck, "-o", "whole.npy")["orbit_length"]
        self.assertGreater(saved("c", "orbit"), 2)
        sql("c", "DELETE FROM blobs WHERE name = 'tile'")
        sql("c", "UPDATE blobs SET checksum = checksum + 1 WHERE name = 'orbit' AND number = 2")
        self.assertTrue(0 < self.facts(*neck, "-o", "a.npy")["resumed_orbit_iterations"] < length)
        self.assert_same_file("a.npy", "whole.npy")
        self.assertEqual(self.facts(*neck, "-o", "a.npy")["resumed_orbit_iterations"], length)

    def test_new_colours_keep_the_work(self):
        for samples in (1, 3):
            old = [*SMALL, "--samples", samples]
            new = [*old, "--set", "colour.offset=0.3"]
            self.hadal(*old, "-o", "old.png", "--checkpoint", "c", "--restart")
            facts = self.facts(*new, "-o", "new.png", "--checkpoint", "c")
            self.assertEqual(facts["resumed_tiles"], TILES)
            self.hadal(*new, "-o", "direct.png")
            self.assert_same_file("new.png", "direct.png")

    def test_tiles_that_lack_distances_are_computed_again(self):
        scene = [*SMALL, "--set", "colour.method=distance"]
        self.hadal(*scene, "-o", "a.npy", "--checkpoint", "c")
        self.assertIn("computed again", self.hadal("resume", "c", "-o", "a.png").stderr)
        self.hadal(*scene, "-o", "direct.png")
        self.assert_same_file("a.png", "direct.png")

    def test_info_shows_the_scene_and_the_progress(self):
        self.half_done(*SMALL)
        before = Path("c").read_bytes()
        text = self.hadal("info", "c").stdout
        self.assertIn(SEAHORSE[1], text)
        self.assertIn(f"3 of {TILES}", text)
        self.assertEqual(self.facts("info", "c")["checkpoint"]["saved_tiles"], 3)
        self.assertEqual(Path("c").read_bytes(), before)

    def test_format_1_still_resumes(self):
        shutil.copyfile(SOURCE / "tests/cli/format-1.checkpoint", "c")
        facts = self.facts("resume", "c", "-o", "a.npy")
        self.assertEqual((facts["resumed_tiles"], facts["tiles"]), (2, 4))
        self.assertGreater(facts["resumed_orbit_iterations"], 0)
        self.assertTrue(all(map(math.isfinite, read_counts("a.npy"))))
        Path("scene.toml").write_text(
            sql("c", "SELECT value FROM properties WHERE key = 'scene'")[0][0])
        self.hadal("verify", "scene.toml", "--against", "a.npy", "--pixels", "all")


class Faults(ProductTest):
    def start_endless(self, phase, *options):
        process = self.start(*ENDLESS[phase], "-o", "it's.png", "--checkpoint-every", 0.05,
                             *options)
        self.wait_until(lambda: saved("it's.png.checkpoint", phase), process)
        return process

    def test_signals_save_and_say_how_to_go_on(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            for phase in ENDLESS:
                # The tests may run under nohup, which hadal respects.
                signal.signal(signal.SIGHUP, signal.SIG_DFL)
                process = self.start_endless(phase, "--restart")
                process.send_signal(number)
                message = process.communicate(timeout=PATIENCE)[1]
                self.assertEqual(process.returncode, 128 + number, message)
                advice = shlex.split(message.split("or: ")[1])
                self.assertEqual(advice,
                                 ["hadal", "resume", os.path.abspath("it's.png.checkpoint")])
                self.assertEqual(os.listdir(), ["it's.png.checkpoint"])
                os.remove("it's.png.checkpoint")

    def test_a_signal_saves_before_the_first_interval(self):
        process = self.start(*ENDLESS["orbit"], "-o", "a.png", "--checkpoint-every", 1e6)
        self.assertIn("orbit", process.stderr.readline())
        self.assertEqual(os.listdir(), [])
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 128 + signal.SIGTERM)
        self.assertGreater(saved("a.png.checkpoint", "orbit"), 0)

    def test_a_second_process_is_refused(self):
        process = self.start_endless("orbit")
        again = [*ENDLESS["orbit"], "-o", "it's.png"]
        for command in (again, [*again, "--restart"], ["resume", "it's.png.checkpoint"]):
            self.assertIn("in use", self.hadal(*command, status=2).stderr)
        self.assertIn("orbit", self.hadal("info", "it's.png.checkpoint").stdout)
        self.assertIsNone(process.poll())

    def test_of_two_that_start_together_one_is_refused(self):
        both = [self.start(*ENDLESS["orbit"], "-o", "a.png", "--checkpoint-every", 0.2)
                for _ in range(2)]
        ended = os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOWAIT).si_pid
        loser, winner = sorted(both, key=lambda process: process.pid != ended)
        self.assertIn("in use", loser.communicate()[1])
        self.wait_until(lambda: saved("a.png.checkpoint", "orbit"), winner)

    def test_a_damaged_blob_is_computed_again(self):
        self.hadal(*SMALL, "-o", "whole.png", "--checkpoint", "good")
        for name in ("orbit", "survey", "tile"):
            data = sql("good", "SELECT data FROM blobs WHERE name = ? AND number = 0", name)[0][0]
            for damaged in (data[:40] + bytes([data[40] ^ 1]) + data[41:], data[:-1], b"", None):
                shutil.copyfile("good", "c")
                sql("c", "UPDATE blobs SET data = ? WHERE name = ? AND number = 0", damaged, name)
                self.assertRegex(self.hadal("resume", "c", "-o", "a.png").stderr,
                                 "warning: .* damaged")
                self.assert_same_file("a.png", "whole.png")
            self.assertNotIn("damaged", self.hadal("resume", "c", "-o", "a.png").stderr)

    def test_no_lost_page_gives_a_wrong_picture(self):
        self.hadal(*SMALL, "-o", "whole.npy", "--checkpoint", "c")
        good, page, finished = Path("c").read_bytes(), 8192, 0
        for start in range(0, len(good), page):
            Path("c").write_bytes(good[:start] + bytes(page) + good[start + page:])
            process = self.start("resume", "c", "-o", f"{start}.npy")
            self.assertIn(process.wait(PATIENCE), (0, 2), process.stderr.read())
            if process.returncode == 0:
                self.assert_same_file(f"{start}.npy", "whole.npy")
                finished += 1
        self.assertGreater(finished, 2)

    def assert_refused(self, cause, *options):
        before = Path("a.npy.checkpoint").read_bytes()
        command = [*SMALL, "-o", "a.npy", *options]
        self.assertIn(cause, self.hadal(*command, status=2).stderr)
        self.assertEqual(Path("a.npy.checkpoint").read_bytes(), before)
        self.hadal(*command, "--no-checkpoint")
        self.assertEqual(Path("a.npy.checkpoint").read_bytes(), before)
        self.assertEqual(self.facts(*command, "--restart")["resumed_tiles"], 0)
        self.assertFalse(os.path.exists("a.npy.checkpoint"))

    def test_a_checkpoint_of_other_work_is_refused(self):
        self.hadal(*SMALL, "-o", "a.npy", "--checkpoint", "good")
        for cause, options in (("centre", ["--real", SEAHORSE[1] + "1"]),
                               ("zoom", ["--zoom", "3.1e4"]), ("size", ["--size", "150x101"]),
                               ("mirror", ["--set", "view.mirror=true"]),
                               ("limit", ["--iterations", 3001]),
                               ("radius", ["--set", "view.escape_radius=9"]),
                               ("samples", ["--samples", 2]), ("--exact", ["--exact"]),
                               ("--glitches", ["--glitches", "ignore"])):
            shutil.copyfile("good", "a.npy.checkpoint")
            self.assert_refused(cause, *options)

    def test_a_file_that_cannot_be_read_is_refused(self):
        self.hadal(*SMALL, "-o", "a.npy", "--checkpoint", "good")
        for cause, change in (("newer format", "PRAGMA user_version = 2"),
                              ("not a hadal checkpoint", "PRAGMA application_id = 1"),
                              ("damaged", "UPDATE properties SET value = replace(value, 7, 8)")):
            shutil.copyfile("good", "a.npy.checkpoint")
            sql("a.npy.checkpoint", change)
            self.assertIn(cause, self.hadal("resume", "a.npy.checkpoint", status=2).stderr)
            self.assert_refused(cause)
        for text in ("", "my notes\n"):
            Path("a.npy.checkpoint").write_text(text)
            self.assert_refused("not a hadal checkpoint")

    def test_a_full_disk_leaves_the_checkpoint_usable(self):
        self.hadal(*SMALL, "-o", "whole.png", "--checkpoint", "good")
        sql("good", "DELETE FROM blobs WHERE name = 'tile' AND number >= 2")
        sql("good", "VACUUM")
        # The first limit stops the checkpoint from growing, and the second the picture as well.
        for limit, cause in ((os.path.getsize("good"), "checkpoint"), (1000, "a.png")):
            shutil.copyfile("good", "c")
            Path("a.png").write_text("older")
            done = self.hadal(
                "resume", "c", "-o", "a.png", status=1,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
            self.assertRegex(done.stderr, f"cannot write .*{cause}.*: File too large")
            if cause == "a.png":
                self.assertEqual(Path("a.png").read_text(), "older")
            self.assertGreaterEqual(self.facts("resume", "c", "-o", "a.png")["resumed_tiles"], 2)
            self.assert_same_file("a.png", "whole.png")


if __name__ == "__main__":
    unittest.main()
