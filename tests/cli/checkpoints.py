#!/usr/bin/env python3
"""Resuming from checkpoints, and every fault that a checkpoint is to survive."""
import contextlib
import ctypes
import errno
import fcntl
import math
import os
import resource
import shlex
import shutil
import signal
import sqlite3
import struct
import unittest
import zlib
from pathlib import Path

from product import PATIENCE, SEAHORSE, SOURCE, ProductTest, read_counts, saved, sql

SMALL = ["render", *SEAHORSE, "--size", "150x100"]
TILES = 6

# Each would take many minutes in the phase of its name.
ENDLESS = {"orbit": ["render", "--real", "0", "--imag", "1", "--zoom", "1e400000"],
           "tile": ["render", *SEAHORSE, "--size", "20000x20000", "--samples", 4]}

POSIX = os.environ.get("HADAL_POSIX") == "yes"
SYSTEM = os.uname().sysname, os.uname().machine
LOCK_CALLS = {("Linux", "x86_64"): (72, 73), ("Linux", "aarch64"): (25, 32)}  # fcntl and flock


def take_locks_away():
    """Makes this process's calls for locks fail with ENOSYS, by a seccomp filter."""
    load, skip_if, give = 0x20, 0x15, 0x06
    fcntl_call, flock_call = LOCK_CALLS[SYSTEM]
    steps = [(load, 0, 0, 0), (skip_if, 6, 0, flock_call), (skip_if, 0, 4, fcntl_call),
             (load, 0, 0, 24), (skip_if, 3, 0, fcntl.F_SETLK), (skip_if, 2, 0, fcntl.F_GETLK),
             (skip_if, 1, 0, fcntl.F_OFD_SETLK), (give, 0, 0, 0x7FFF0000),
             (give, 0, 0, 0x50000 | errno.ENOSYS)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    prctl, word = ctypes.CDLL(None).prctl, ctypes.c_ulong
    no_new_privileges, set_seccomp = 38, 22
    prctl(no_new_privileges, word(1), word(0), word(0), word(0))
    prctl(set_seccomp, word(2), struct.pack("HP", len(steps), ctypes.addressof(code)))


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

    def test_the_spelling_of_a_number_makes_no_other_work(self):
        view = ["render", "--zoom", 3, "--size", "8x8", "-o", "a.npy", "--checkpoint", "c"]
        self.hadal(*view, "--real", "-1.25", "--imag", "0")
        for real, imag in (("-1.2500", "-0.0"), ("-125e-2", "0e5"), ("-0.0125e2", "0")):
            self.assertEqual(self.facts(*view, "--real", real, "--imag", imag)["resumed_tiles"], 1)
        for real in ("1.25", "-12.5", "-0.125", "-1.205", "-1.2", "-1.25e1", "-1.25001", "0"):
            self.hadal(*view, "--real", real, "--imag", "0", status=2)

    def test_a_video_is_matched_by_value(self):
        zoom = ["zoom", *SEAHORSE, "--size", "32x18", "--seconds", 0.1, "-o", "%d.png",
                "--checkpoint", "c"]
        tiles = self.facts(*zoom, "--from", "1000")["tiles"]
        # As from a release that knew one key fewer.
        for key, value in sql("c", "SELECT key, value FROM properties"):
            value = "".join(line for line in value.splitlines(True) if "slope_power" not in line)
            sql("c", "UPDATE properties SET value = ?, checksum = ? WHERE key = ?", value,
                zlib.crc32(key.encode() + bytes(8) + value.encode()), key)
        self.assertEqual(self.facts(*zoom, "--from", "1e3")["resumed_tiles"], tiles)
        self.assertIn("--from", self.hadal(*zoom, "--from", "1001", status=2).stderr)
        self.assertIn("colouring", self.hadal(*zoom, "--from", "1e3", "--set", "colour.offset=0.1",
                                              status=2).stderr)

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
        self.assertEqual([name for name in os.listdir() if not (POSIX and name[0] == ".")], [])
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

    def read_until(self, words, process):
        self.assertTrue(any(words in line for line in process.stderr), f"it never said {words}")

    def test_a_reader_only_delays_saves(self):
        for phase in ENDLESS:
            process = self.start_endless(phase, "--restart")
            with contextlib.closing(sqlite3.connect("it's.png.checkpoint", PATIENCE)) as reader:
                rows = reader.execute("SELECT key FROM properties")
                self.read_until("trying again", process)
                rows.close()
            self.read_until("being saved again", process)
            process.terminate()
            self.assertEqual(process.wait(PATIENCE), 128 + signal.SIGTERM)

    def test_a_reader_does_not_fail_a_finished_render(self):
        self.hadal(*SMALL, "-o", "whole.png", "--checkpoint", "c")
        sql("c", "DELETE FROM blobs WHERE name = 'tile'")
        with contextlib.closing(sqlite3.connect("c")) as reader:
            rows = reader.execute("SELECT key FROM properties")
            self.assertIn("holds it open", self.hadal("resume", "c", "-o", "a.png").stderr)
            rows.close()
        self.assert_same_file("a.png", "whole.png")

    def test_saves_go_on_once_their_folder_is_back(self):
        os.mkdir("folder")
        process = self.start(*ENDLESS["orbit"], "-o", "a.png", "--checkpoint", "folder/c",
                             "--checkpoint-every", 0.05)
        self.wait_until(lambda: saved("folder/c", "orbit"), process)
        os.rename("folder", "away")
        self.read_until("trying again", process)
        os.rename("away", "folder")
        self.read_until("being saved again", process)

    @unittest.skipUnless(SYSTEM in LOCK_CALLS, "locks cannot be taken away here")
    def test_a_file_system_without_locks_is_used(self):
        def without_locks(*arguments):
            return self.hadal(*arguments, preexec_fn=take_locks_away)

        command = [*SMALL, "-o", "a.png", "--checkpoint", "c"]
        self.assertIn("cannot lock", without_locks(*command).stderr)
        self.assertIn(f"{TILES} of {TILES}", without_locks("info", "c").stdout)
        self.assertIn(f"{TILES} of {TILES}", without_locks("resume", "c").stderr)
        self.assertNotIn("resuming", without_locks(*command, "--restart").stderr)

    def test_long_paths_and_names_are_saved(self):
        folder = Path(*["f" * 200] * 10)
        folder.mkdir(parents=True)
        if POSIX:
            done = self.hadal(*ENDLESS["orbit"], "-o", folder / "a.png", status=2)
            self.assertIn("path is limited to 500 bytes", done.stderr)
            folder = Path("short")
            folder.mkdir()
        for name in ("a.png", "é" * 118 + ".png", "n" * 251 + ".png"):
            command = [*ENDLESS["orbit"], "-o", folder / name, "--checkpoint-every", 1e6]
            process = self.start(*command)
            self.read_until("orbit", process)
            process.terminate()
            self.assertEqual(process.wait(PATIENCE), 128 + signal.SIGTERM)
            checkpoint, = folder.glob("*.checkpoint")
            self.assertIn("iterations saved", self.hadal("info", checkpoint).stdout)
            process = self.start(*command)
            self.read_until("resuming", process)
            process.kill()
            process.wait()
            checkpoint.unlink()

    def test_a_place_where_no_save_can_succeed_is_refused_at_the_start(self):
        for place, cause in (("c" * 250, "limited to 247 bytes"), ("absent/c", "No such file")):
            for command in ([*ENDLESS["orbit"], "-o", "a.png"], ["find", *SEAHORSE]):
                self.assertIn(cause, self.hadal(*command, "--checkpoint", place, status=2).stderr)
        self.assertEqual(os.listdir(), [])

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
