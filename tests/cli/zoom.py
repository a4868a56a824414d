#!/usr/bin/env python3
"""Zoom videos: their frames, their files, and going on after a fault."""
import json
import os
import shutil
import signal
import subprocess
import sys
import unittest
import wave
from pathlib import Path

from encoder import FFMPEG, STALL, fake_ffmpeg, faulty_ffmpeg
from films import mean_error, pixels
from product import HADAL, PATIENCE, SEAHORSE, SOURCE, ProductTest, saved, sql

SHORT = ["zoom", *SEAHORSE, "--size", "64x36", "--from", "1e3", "--seconds", 1, "--fps", 12]

# More frames than the pipe to ffmpeg holds on most systems, so a stall comes midway.
LONG = [*SHORT, "--size", "96x54", "--from", "300", "--seconds", 2, "--fps", 50]


def probe(path, whole=False):
    found = json.loads(subprocess.run(
        ["ffprobe", "-v", "error", "-count_frames", "-show_streams", "-show_format", "-of", "json",
         path], capture_output=True, check=True).stdout)
    return found if whole else found["streams"][0]


class Frames(ProductTest):
    WIDTH, HEIGHT = 160, 90

    def middle_of(self, codes):
        rows = range(self.HEIGHT // 2 - 8, self.HEIGHT // 2 + 8)
        starts = (3 * (y * self.WIDTH + self.WIDTH // 2 - 8) for y in rows)
        return b"".join(codes[start:start + 3 * 16] for start in starts)

    def assert_like_stills(self, place, zooms, *settings):
        """Against 64 samples in a pixel: a mean error under 4.5 codes in 255, under 6 in the
        middle, and under half of what a shift by one pixel gives."""
        scene = [*place, "--size", f"{self.WIDTH}x{self.HEIGHT}"]
        for setting in (*settings, "colour.edges=0", "colour.relief=0", "colour.transfer=log"):
            scene += ["--set", setting]
        self.hadal("zoom", *scene, "--from", zooms[0], "--zoom", zooms[2], "--seconds", 1,
                   "--fps", 3, "-o", "%d.png")
        for number, zoom in enumerate(zooms):
            self.hadal("render", *scene, "--zoom", zoom, "--samples", 64, "-o", f"{number + 3}.png")
        codes, size = pixels("%d.png"), 3 * self.WIDTH * self.HEIGHT
        pictures = [codes[start:start + size] for start in range(0, len(codes), size)]
        self.assertEqual(len(pictures), 6)
        for zoom, frame, still in zip(zooms, pictures, pictures[3:]):
            error = mean_error(frame, still)
            self.assertLess(error, 4.5, zoom)
            self.assertLess(mean_error(self.middle_of(frame), self.middle_of(still)), 6, zoom)
            self.assertLess(error, mean_error(frame[3:], still[:-3]) / 2, zoom)

    def test_first_middle_and_last_match_direct_renders(self):
        self.assert_like_stills(SEAHORSE, ["2", "2e3", "2e6"], "colour.period=3")

    def test_a_turned_view_past_the_range_of_doubles(self):
        self.assert_like_stills(["--real", "0", "--imag", "1"], ["1e305", "1e310", "1e315"],
                                "colour.period=0.02", "view.rotate=25", "view.mirror=true",
                                "view.stretch=1.3")

    def test_each_frame_carries_its_scene(self):
        self.hadal(*SHORT, "--from", "300", "--fps", 3, "-o", "new/er/%02d.png")
        self.assertEqual(sorted(os.listdir("new/er")), ["00.png", "01.png", "02.png"])
        for name, zoom in (("00", 3e2), ("01", 3e3), ("02", 3e4)):
            self.hadal("convert", f"new/er/{name}.png", "scene.toml")
            text = Path("scene.toml").read_text().split('zoom = "')[1].split('"')[0]
            self.assertAlmostEqual(float(text) / zoom, 1)

    def test_the_work_follows_the_depth_and_not_the_frames(self):
        few = self.facts(*SHORT, "--fps", 2, "-o", "a%d.png")
        many = self.facts(*SHORT, "--fps", 20, "-o", "b%d.png", "--threads", 3)
        self.assertEqual((few["frames"], many["frames"], few["points"]), (2, 20, many["points"]))
        self.assertEqual(pixels("a1.png"), pixels("b19.png"))
        self.assertLess(few["points"], self.facts(*SHORT, "--fps", 2, "-o", "c%d.png",
                                                  "--set", "image.adaptive=false")["points"])
        self.assertIn("longer video", self.hadal(*SHORT, "--fps", 2, "-o", "b%d.png").stderr)

    def test_a_low_limit_gets_a_warning(self):
        self.assertIn("undecided", self.hadal(*SHORT, "--iterations", 90, "-o", "%d.png").stderr)


class Files(ProductTest):
    def test_an_mp4_is_what_browsers_play(self):
        name = "-a $(b) 'c' %d:e.mp4"
        self.hadal(*SHORT, "--seconds", 2, "--fps", 12.5, "--quality", "best", f"--output={name}",
                   "-o", "frames/%d.png", "--set", "colour.method=distance")
        self.assertEqual(sorted(os.listdir()), [name, "frames"])
        os.rename(name, "a.mp4")
        stream = probe("a.mp4")
        self.assertEqual([stream[key] for key in ("codec_name", "pix_fmt", "nb_read_frames",
                                                  "r_frame_rate", "width", "height")],
                         ["h264", "yuv420p", "25", "25/2", 64, 36])
        data = Path("a.mp4").read_bytes()
        self.assertLess(data.index(b"moov"), data.index(b"mdat"))
        self.assertLess(mean_error(pixels("a.mp4"), pixels("frames/%d.png")), 5)

    def test_each_codec_gives_the_frames_with_their_tags(self):
        film = [*SHORT, "--size", "66x64", "--fps", 3, "--set", "colour.method=distance",
                "--checkpoint", "c"]
        self.hadal(*film, "--bits", 10, "-o", "%d.png")
        wanted = pixels("%d.png")
        self.assertEqual(probe("0.png")["pix_fmt"], "rgb48be")
        for name, codec, layout, *options in (
                ("hadal.mp4", "hevc", "yuv420p10le", "--bits", 10, "--crf", 8),
                ("hadal.mp4", "av1", "yuv420p", "--crf", 6),
                ("hadal.mp4", "h264", "yuv420p10le", "--bits", 10, "--crf", 8),
                ("hadal.mov", "prores", "yuv422p10le"),
                ("hadal.mkv", "ffv1", "gbrp10le", "--bits", 10)):
            self.hadal(*film, "--codec", codec, *options)
            stream = probe(name)
            self.assertEqual([stream[key] for key in ("codec_name", "pix_fmt", "nb_read_frames",
                                                      "color_primaries", "color_transfer")],
                             [codec, layout, "3", "bt709", "iec61966-2-1"])
            self.assertLess(mean_error(pixels(name), wanted), 2.5, codec)

    def test_ffv1_and_raw_frames_lose_nothing(self):
        done = subprocess.run([HADAL, *map(str, SHORT), "--size", "63x35", "--codec", "ffv1",
                               "-o", "a.mkv", "-o", "-"], capture_output=True, check=True)
        self.assertLess(mean_error(done.stdout, pixels("a.mkv")), 0.01)
        self.assertEqual(os.listdir(), ["a.mkv"])
        with open("/dev/full", "wb") as full:
            done = subprocess.run([HADAL, *map(str, SHORT), "-o", "-"], stdout=full,
                                  stderr=subprocess.PIPE, text=True)
        self.assertEqual(done.returncode, 1)
        self.assertIn("No space", done.stderr)

    def test_a_higher_crf_gives_a_smaller_file(self):
        for crf in 10, 40:
            self.hadal(*SHORT, "--crf", crf, "-o", f"{crf}.mp4")
        self.assertLess(os.path.getsize("40.mp4"), os.path.getsize("10.mp4") / 2)

    def test_a_sound_track_sets_the_length_and_texts_stay_text(self):
        name, title = "-i a:b,'c' $(d).wav", "x=1; '[0:v]' \\ $(y) %{pts}"
        with wave.open(name, "wb") as sound:
            sound.setparams((1, 2, 8000, 0, "NONE", ""))
            sound.writeframes(bytes(range(200)) * 120)
        film = ["zoom", *SEAHORSE, "--size", "64x36", "--from", "1e4", "--fps", 12,
                f"--sound={name}",
                "--set", f"title={title}"]
        for seconds, *options in (1.5, "--hold", 0.5), (0.5, "--seconds", 0.5):
            self.hadal(*film, *options, "-o", "a.mov", "--codec", "prores")
            found = probe("a.mov", whole=True)
            self.assertEqual([(stream["codec_type"], float(stream["duration"]))
                              for stream in found["streams"]],
                             [("video", seconds), ("audio", seconds)])
            self.assertEqual(found["format"]["tags"]["title"], title)
        self.hadal(*film, "-o", "a.mp4", "-o", "a.webm")
        self.assertEqual([probe(path, whole=True)["streams"][1]["codec_name"]
                          for path in ("a.mp4", "a.webm")], ["aac", "opus"])
        Path("noise.wav").write_text("no sound")
        for path in "noise.wav", "absent.wav":
            self.assertIn(path, self.hadal(*SHORT, "--sound", path, status=2).stderr)

    def test_a_rate_may_be_a_fraction(self):
        self.hadal(*SHORT, "--fps", "30000/1001", "--seconds", 0.2, "-o", "a.mp4")
        self.assertEqual(probe("a.mp4")["r_frame_rate"], "30000/1001")
        for rate in ("30/0", "30/", "/2", "1/2/3"):
            self.assertIn("--fps", self.hadal(*SHORT, "--fps", rate, status=2).stderr)

    def test_the_frames_carry_the_colour_tags(self):
        """From 7.1 on, ffmpeg heeds no option for them. This one is never given any."""
        deaf = fake_ffmpeg('for word; do shift; case $word in -color*) word=-metadata;; '
                           'bt709|tv|iec*) word=a=b;; esac; set -- "$@" "$word"; done\n'
                           f'exec {FFMPEG} "$@"')
        self.hadal(*SHORT, "-o", "a.mp4", "-o", "a.webm", env=deaf)
        for stream in probe("a.mp4"), probe("a.webm"):
            self.assertEqual([stream.get(f"color_{key}")
                              for key in ("range", "space", "primaries", "transfer")],
                             ["tv", "bt709", "bt709", "iec61966-2-1"])

    def test_the_memory_limit_covers_ffmpeg(self):
        self.assertIn("ffmpeg", self.hadal(*SHORT, "--memory", "60M", "--threads", 1,
                                           status=1).stderr)
        self.hadal(*SHORT, "--memory", "60M", "--threads", 1, "-o", "%d.png")

    def test_the_other_containers(self):
        self.hadal(*SHORT, "-o", "a.webm", "-o", "a.MKV", "--quality", "draft")
        for name, codec in (("a.webm", "vp9"), ("a.MKV", "h264")):
            stream = probe(name)
            self.assertEqual((stream["codec_name"], stream["nb_read_frames"]), (codec, "12"))

    def test_bad_input_is_refused_and_leaves_nothing(self):
        for cause, *options in (("even", "--size", "65x36"), ("%d", "-o", "a.png"),
                                ("%d", "-o", "%s.png"), ("%d", "-o", "%d%n.png"),
                                ("%d", "-o", "%099999999999d.png"), (".mp4", "-o", "a.gif"),
                                ("no deeper", "--from", "1e5"), ("start from", "--from", "x"),
                                ("--fps", "--fps", 0), ("--seconds", "--seconds", "nan"),
                                ("2 to 1e9 frames", "--fps", 1), ("--quality", "--quality", "x"),
                                ("perturbation", "--method", "mpfr"), ("--hold", "--hold", -1),
                                (".mov", "--codec", "prores", "-o", "a.mp4"),
                                ("10 bits", "--codec", "prores", "--bits", 8),
                                ("no CRF", "--codec", "ffv1", "--crf", 3), ("0 to 51", "--crf", 60),
                                ("--bits", "--bits", 12), ("--json", "-o", "-", "--json"),
                                ("picture", "--sheet", "a.npy"),
                                ("absent", "-o", "absent/a.mp4")):
            self.assertIn(cause, self.hadal(*SHORT, *options, status=2).stderr)
        self.assertIn("whole set", self.hadal("zoom", *SEAHORSE, "--zoom", 0.1, status=2).stderr)
        self.assertIn("memory", self.hadal(*SHORT, "--size", "3840x2160", "--memory", "200M",
                                           status=1).stderr)
        self.assertEqual(os.listdir(), [])


class Faults(ProductTest):
    def test_only_video_files_need_ffmpeg(self):
        without = {**os.environ, "PATH": os.getcwd()}
        endless = ["zoom", "--real", 0, "--imag", 1, "--zoom", "1e900000"]
        self.assertIn("install the package ffmpeg",
                      self.hadal(*endless, env=without, status=1).stderr)
        self.assertEqual(os.listdir(), [])
        self.hadal(*SHORT, "-o", "%d.png", env=without)
        self.assertEqual(len(os.listdir()), 12)

    def test_a_missing_encoder_gets_advice(self):
        lacking = fake_ffmpeg("echo Unknown encoder >&2; exit 1")
        self.assertIn(".webm", self.hadal(*SHORT, env=lacking, status=1).stderr)

    def test_an_ignored_sigchld_hides_neither_success_nor_failure(self):
        def ignore():
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        self.hadal(*SHORT, "-o", "a.mp4", preexec_fn=ignore)
        self.assertEqual(probe("a.mp4")["nb_read_frames"], "12")
        self.assertIn("status 7", self.hadal(*SHORT, preexec_fn=ignore, status=1,
                                             env=faulty_ffmpeg("cat >/dev/null; exit 7")).stderr)

    def test_a_failing_ffmpeg_is_quoted_and_the_work_is_kept(self):
        for fault, cause in (("echo no room >&2; exit 7", "status 7: no room"),
                             ("cat >/dev/null; kill -9 $$", "signal 9")):
            Path("a.mp4").write_text("older")
            done = self.hadal(*SHORT, "-o", "a.mp4", "--checkpoint-every", 0.001, status=1,
                              env=faulty_ffmpeg(fault))
            self.assertIn(cause, done.stderr)
            self.assertEqual(Path("a.mp4").read_text(), "older")
            self.assertGreater(saved("a.mp4.checkpoint", "tile"), 0)
        self.assertGreater(self.facts(*SHORT, "-o", "a.mp4")["resumed_tiles"], 0)
        self.assertEqual(probe("a.mp4")["nb_read_frames"], "12")

    def test_a_killed_or_stopped_video_resumes_to_the_same_bytes(self):
        self.hadal(*LONG, "-o", "whole.mp4")
        self.assertEqual(probe("whole.mp4")["nb_read_frames"], "100")
        for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
            process = self.start(*LONG, "-o", "a.mp4", "--checkpoint-every", 0.001,
                                 env=faulty_ffmpeg(STALL))
            self.wait_until(lambda: os.path.exists("stalled") and saved("a.mp4.checkpoint", "tile"),
                            process)
            process.send_signal(number)
            self.assertEqual(process.wait(PATIENCE), status)
            self.assertFalse(os.path.exists("a.mp4"))
            facts = self.facts("resume", "a.mp4.checkpoint", "--threads", 1)
            self.assertGreater(facts["resumed_tiles"], 0)
            self.assert_same_file("a.mp4", "whole.mp4")
            self.assertFalse(os.path.exists("a.mp4.checkpoint"))
            os.remove("a.mp4")
            os.remove("stalled")

    def test_resuming_writes_only_the_frames_that_are_missing(self):
        self.hadal(*SHORT, "-o", "%d.png", "--checkpoint", "c")
        sql("c", "DELETE FROM blobs WHERE name = 'tile' AND number % 3 = 1")
        os.rename("5.png", "five.png")
        os.replace("6.png", "7.png")
        kept = os.stat("4.png").st_ino
        self.hadal("resume", "c")
        self.assertEqual(os.stat("4.png").st_ino, kept)
        self.assert_same_file("5.png", "five.png")
        self.assertNotEqual(pixels("6.png"), pixels("7.png"))

    def test_resuming_mends_damaged_frames_and_counts_no_points(self):
        self.assertGreater(self.facts(*SHORT, "-o", "%d.png", "--checkpoint", "c")["points"], 0)
        whole = [Path(f"{number}.png").read_bytes() for number in range(3)]
        Path("0.png").write_bytes(whole[0][:-200])
        Path("1.png").write_bytes(whole[1][:-1])
        Path("2.png").write_bytes(whole[2][:-200] + bytes(100) + whole[2][-100:])
        self.assertEqual(self.facts("resume", "c")["points"], 0)
        self.assertEqual([Path(f"{number}.png").read_bytes() for number in range(3)], whole)

    def test_format_1_still_resumes(self):
        shutil.copyfile(SOURCE / "tests/cli/zoom-format-1.checkpoint", "c")
        facts = self.facts("resume", "c", "-o", "old%d.png")
        self.assertEqual(facts["resumed_tiles"], facts["tiles"] // 2)
        sql("c", "DELETE FROM blobs WHERE name = 'tile'")
        self.assertEqual(self.facts("resume", "c", "-o", "new%d.png")["resumed_tiles"], 0)
        self.assertLess(mean_error(pixels("old%d.png"), pixels("new%d.png")), 0.5)

    def test_a_kept_strip_serves_another_length_but_not_other_colours(self):
        self.hadal(*SHORT, "-o", "a%d.png", "--checkpoint", "c")
        facts = self.facts(*SHORT, "-o", "b%d.png", "--checkpoint", "c", "--seconds", 0.5)
        self.assertEqual((facts["resumed_tiles"], facts["frames"]), (facts["tiles"], 6))
        for change in (["--from", "999"], ["--set", "colour.offset=0.5"]):
            self.assertIn("--restart",
                          self.hadal(*SHORT, "--checkpoint", "c", *change, status=2).stderr)


if __name__ == "__main__":
    if not FFMPEG:
        print("ffmpeg is missing")
        sys.exit(77)
    unittest.main()
