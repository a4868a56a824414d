#!/usr/bin/env python3
"""Keeping raw keyframes, and making films from ours and from other programs'."""
import cmath
import math
import os
import re
import shutil
import signal
import sys
import unittest
from pathlib import Path

from encoder import FFMPEG
from exr import read_exr, write_exr
from films import ARMS, PLAIN, SIZE, STRIPES, FilmTest, mean_error, sets
from product import PATIENCE

TIMES = ["--seconds", 1, "--fps", 3]
KEEP = ["zoom", *ARMS, *SIZE, "--from", 300, *TIMES, "-o", "%d.png", "--keep-data"]
CENTRE, LIMIT = complex(-0.16, 1.0405), 60


def iterate(c):
    """The smooth count, and the distance as a vector away from the set; or None."""
    z = slope = 0
    for count in range(1, LIMIT + 1):
        z, slope = z * z + c, 2 * z * slope + 1
        if abs(z) > 256:
            size = math.log(abs(z))
            return count + 1 - math.log2(size / math.log(256)), z * size / slope
    return None


def offset_at(width, height, zoom, turn, octaves):
    radius = 2 * math.hypot(width, height) / (zoom * height) * 2 ** -octaves
    return cmath.rect(radius, 2 * math.pi * turn)


def foreign_keyframe(writer, zoom, width=226, height=25):
    """As each writer's own manual has it. An odd number of columns soon fails to halve."""
    channels = {name: [] for name in ("N", "NF", "DEX", "DEY")}
    for y, x in ((y, x) for y in range(height) for x in range(width)):
        turn, octaves = {"kalles": (x / width, y / height),
                         "flipped": ((x + 0.5) / width, (y + 0.5) / height),
                         "fraktaler": ((x + 0.5) / width, 1 - (y + 0.5) / height)}[writer]
        offset = offset_at(width, height, zoom, turn, octaves)
        smooth, away = iterate(CENTRE + offset) or (2 ** 32 - 1025, 0)
        if writer == "kalles":  # flat, with y and the imaginary axis downward
            away *= 2 ** octaves * zoom * height / 4
        else:  # the real part becomes outward, and the imaginary part along the row
            away /= offset
            away = complex(away.imag * width / (2 * math.pi),
                           away.real * height / math.log(2) * (-1 if writer == "flipped" else 1))
        for name, value in zip(channels, (int(smooth) + 1024, smooth % 1, away.real, away.imag)):
            channels[name].append(value)
    if writer == "kalles":
        texts = {"KallesFraktaler2+": f"Re: {CENTRE.real}\r\nIm: {CENTRE.imag}\r\nZoom: {zoom}\r\n"
                                      f"Iterations: {LIMIT}\r\nExponentialMap: 1\r\n"}
    else:
        texts = {"Fraktaler3": f'location.real = "{CENTRE.real}"\nlocation.imag = "{CENTRE.imag}"\n'
                               f'location.zoom = "{zoom}"\nbailout.iterations = {LIMIT}\n'
                               f'bailout.escape_radius = 256\nimage.width = {width}\n'
                               f'image.height = {height}\ntransform.exponential_map = true\n'
                               f'transform.vertical_flip = {str(writer == "flipped").lower()}\n'}
    return width, height, channels, texts


class Ours(FilmTest):
    def test_they_have_the_layout_that_their_header_gives(self):
        said = self.hadal("zoom", "--real", CENTRE.real, "--imag", CENTRE.imag, "--zoom", 50,
                          "--iterations", LIMIT, *SIZE, *TIMES, "-o", "%d.png", "--keep-data",
                          "d/e").stderr
        names = sorted(os.listdir("d/e"))
        self.assertEqual(names, [f"hadal.{number:08}.exr" for number in range(len(names))])
        self.assertEqual(int(re.search(r"(\d+) MiB of disk", said).group(1)),
                         math.ceil(sum(os.path.getsize(f"d/e/{name}") for name in names) / 2 ** 20))
        zooms = []
        for name in names[6:8]:
            width, height, channels, attributes = read_exr(f"d/e/{name}")
            self.assertAlmostEqual(width / height, 9.065, delta=0.2)
            text = attributes["Fraktaler3"].decode()
            self.assertIn("exponential_map = true", text)
            self.assertIn("vertical_flip = true", text)
            zooms.append(float(re.search(r'zoom = "(.*)"', text).group(1)))
            wanted = foreign_keyframe("flipped", zooms[-1], width, height)[2]
            for name, values in wanted.items():
                close = sum(abs(a - b) <= 2e-3 * (1 + abs(b) * (name != "N")) for a,
                            b in zip(channels[name], values))
                self.assertGreater(close, 0.99 * len(values), name)
        self.assertAlmostEqual(zooms[0] / zooms[1], 2)

    def test_another_film_from_them_iterates_nothing(self):
        self.hadal(*KEEP, "d", "--samples", 16)
        facts = self.facts("zoom", "d", *TIMES, "-o", "again%d.png")
        self.assertEqual((facts["points"], facts["frames"], facts["width"]), (0, 3, 64))
        self.assert_same_file("again1.png", "1.png")
        other = [*PLAIN, *sets("colour.palette=ember", "view.rotate=50", "view.mirror=true")]
        frames = self.film("d", *TIMES, *other, *sets("video.zoom=0:2e4 50%:500 100%:4e3"))
        for frame, zoom in zip(frames, (2e4, 500, 4e3)):
            self.assert_shows(frame, self.still(*ARMS, *other, "--zoom", zoom))

    def test_further_quantities_are_kept_if_the_colours_need_them(self):
        self.hadal(*KEEP, "d", *STRIPES, "--samples", 16)
        other = sets("colour.palette=ember", "view.rotate=70", "video.colours=still")
        self.assert_shows(self.film("d", *TIMES, *other)[2], self.still(*ARMS, *STRIPES, *other))
        self.assertIn("stripe", self.hadal("zoom", "d", *sets("colour.stripes=3"), status=2).stderr)

    def test_large_ones_serve_a_small_film(self):
        self.hadal(*KEEP, "d", "--size", "300x170", "--from", 1e4)
        for more in [], sets("video.offset=0:0"):
            self.assert_shows(self.film("d", *TIMES, *PLAIN, *more)[2], self.still(*ARMS, *PLAIN))

    def test_a_stretched_scene_opens_unstretched(self):
        film = [*ARMS, *PLAIN, *sets("view.stretch=4", "view.rotate=70"), "--samples", 16,
                "--seconds", 1, "--fps", 4]
        self.hadal("zoom", *film, *SIZE, "--keep-data", "d", "-o", "direct%d.png")
        for number, kept in enumerate(self.film("d", *film[-4:])):
            self.assert_shows(kept, self.still(f"direct{number}.png", "--samples", 64))
        self.assertNotRegex(self.hadal("info", "direct0.png").stdout, r"stretch\b\D*[2-9]")

    def test_what_is_missing_damaged_or_foreign_is_named_before_any_frame(self):
        self.hadal(*KEEP, "whole")
        self.hadal(*KEEP, "other", "--imag", 0.9563)
        last = sorted(os.listdir("whole"))[-1]
        name = "hadal.00000003.exr"
        data = Path("whole", name).read_bytes()
        for cause, which, content in (
                ("missing", name, None), ("missing", last, None),
                ("missing", "hadal.00000000.exr", None),
                ("damaged", name, data[:-3000]), ("damaged", name, data[:100]),
                ("damaged", name, data[:9000] + b"?" + data[9001:]),
                ("centre", name, Path("other", name).read_bytes()),
                ("zoom", name, Path("whole", last).read_bytes())):
            shutil.copytree("whole", "d", dirs_exist_ok=True)
            Path("d", which).write_bytes(content) if content else os.remove(f"d/{which}")
            said = self.hadal("zoom", "d", *TIMES, "-o", "new%d.png", status=2).stderr
            self.assertIn(cause, said)
            self.assertIn(which, said)
            self.assertFalse(os.path.exists("new0.png"))
        os.mkdir("empty")
        for cause, *options in (("no keyframes", "empty"), ("only fill", "whole", "--from", 10),
                                ("no deeper", "whole", "--zoom", 1e9),
                                ("centre", "whole", "--real", 0),
                                ("no new ones", "whole", "--keep-data", "more"),
                                ("stripe", "whole", *sets("colour.method=stripe"))):
            self.assertIn(cause, self.hadal("zoom", *options, status=2).stderr)
        self.assertIn("another folder", self.hadal(*KEEP, "other", status=2).stderr)

    def test_a_kill_loses_no_keyframe_and_changes_no_byte(self):
        keep = [*KEEP[:-1], "--size", "96x54", "--threads", 1, "--checkpoint-every", 0.01]
        whole = self.facts(*keep, "--keep-data", "whole")
        shutil.copyfile("1.png", "one.png")
        names = sorted(os.listdir("whole"))
        process = self.start(*keep, "--keep-data", "d")
        self.wait_until(lambda: os.path.exists(f"d/{names[-3]}"), process)
        process.send_signal(signal.SIGKILL)
        process.wait(PATIENCE)
        kept = os.stat(f"d/{names[-1]}").st_ino
        Path("d", names[-2]).write_bytes(Path("d", names[-2]).read_bytes()[:-500])
        again = self.facts(*keep, "--keep-data", "d", "--threads", 3)
        self.assertLess(again["points"], whole["points"])
        self.assertGreater(again["resumed_tiles"], 0)
        self.assertEqual(os.stat(f"d/{names[-1]}").st_ino, kept)
        for name in names:
            self.assert_same_file(f"d/{name}", f"whole/{name}")
        self.assert_same_file("1.png", "one.png")


class Theirs(FilmTest):
    def test_each_writers_keyframes_give_the_picture_and_its_light(self):
        place = ["--real", CENTRE.real, "--imag", CENTRE.imag, "--iterations", LIMIT]
        colours = sets("colour.method=count", "colour.transfer=log", "colour.period=3",
                       "colour.offset=0",
                       "colour.palette=ember", "colour.blend=auto", "colour.relief=0.9",
                       "colour.edges=0.5", "colour.slopes=0", "colour.light=30",
                       "view.mirror=false", "video.colours=still")
        still = self.still(*place, "--zoom", 30, *colours)
        for writer in "fraktaler", "flipped", "kalles":
            os.mkdir(writer)
            for number in range(9):
                zoom = 16384 / 2 ** number
                name = f"{number:05}_{zoom:.2e}.exr" if writer == "kalles" else f"a.{number:08}.exr"
                write_exr(f"{writer}/{name}", *foreign_keyframe(writer, zoom))
            frames = self.film(writer, *TIMES, "--zoom", 30, *colours)
            self.assert_shows(frames[2], still)
            self.assertGreater(mean_error(frames[0], still), 10)


if __name__ == "__main__":
    if not FFMPEG or os.environ.get("HADAL_OPENEXR") != "yes":
        print("ffmpeg or OpenEXR is missing")
        sys.exit(77)
    unittest.main()
