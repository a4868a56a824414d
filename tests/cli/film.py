#!/usr/bin/env python3
"""Directing a film: each control, measured in the frames against direct renders."""
import array
import math
import os
import re
import sys
import unittest
from pathlib import Path

from encoder import FFMPEG
from films import ARMS, HEIGHT, PLAIN, SIZE, STRIPES, WIDTH, FilmTest, mean_error, pixels, sets
from product import SEAHORSE

PLACE = [*ARMS, *PLAIN]
HAS_EXR = os.environ.get("HADAL_OPENEXR") == "yes"
NEEDS_KEYFRAMES = unittest.skipUnless(HAS_EXR, "built without OpenEXR")
THREE = ["--from", 300, "--seconds", 1, "--fps", 3]


def key_of(path, key):
    """From the scene that a frame carries."""
    return float(re.search(rf'\n{key} = "?([^"\n]+)', Path(path).read_text()).group(1))


class Camera(FilmTest):
    def scene_of(self, frame):
        self.hadal("convert", frame, "scene.toml")
        return "scene.toml"

    @NEEDS_KEYFRAMES
    def test_the_zoom_holds_backs_out_and_goes_on(self):
        frames = self.film(*PLACE, "--samples", 16, "--fps", 2,
                           *sets("video.zoom=0:300 1:1e4 2:1e4 3:1e3 4.5:end"))
        self.assertEqual(len(frames), 9)
        self.assertEqual(frames[2], frames[3])
        self.assertEqual(frames[2], frames[4])
        for number, zoom in (0, 300), (2, 1e4), (6, 1e3), (8, 3e4):
            self.assert_shows(frames[number], self.still(*PLACE, "--zoom", zoom))

    def test_a_hold_repeats_the_last_frame(self):
        plain, held = self.film(*PLACE, *THREE), self.film(*PLACE, *THREE, "--hold", 2)
        self.assertEqual(held, plain + plain[-1:] * 6)

    def test_a_spin_turns_as_the_view_does(self):
        for mirror in "false", "true":
            place = [*PLACE, *sets(f"view.mirror={mirror}", "view.rotate=10")]
            frames = self.film(*place, *THREE, *sets("video.rotate=0:0 100%:140"))
            self.assert_shows(frames[1], self.still(*place, "--zoom", 3000,
                                                    *sets("view.rotate=80")))

    def test_the_table_in_a_scene_file_directs_the_film(self):
        Path("a.toml").write_text('[view]\nreal = "0"\nimag = "1"\nzoom = "1e4"\n[video]\nfps = 2\n'
                                  'hold = 1\nzoom = ["0:10", "2:end"]\ncounter = true\n')
        self.assertEqual(len(self.film("a.toml")), 6)
        self.assertEqual(len(self.film("a.toml", "--hold", 0, "--fps", 3)), 6)

    def test_it_opens_upright_and_well_framed_whatever_the_scene(self):
        for real, imag, *more in (("0", "1", "view.rotate=130"), ("-1.99", "0", "view.rotate=0"),
                                  (ARMS[1], ARMS[3], "view.stretch=6", "view.stretch_angle=20",
                                   "view.rotate=-50", "view.mirror=true")):
            self.hadal("zoom", "--real", real, "--imag", imag, "--zoom", 1e4, "--iterations", 200,
                       *SIZE, *PLAIN, *sets(*more), "--seconds", 1, "--fps", 5, "-o", "%d.png")
            scene = self.scene_of("0.png")
            self.assertAlmostEqual(key_of(scene, "real"), -0.77, delta=0.06)
            self.assertAlmostEqual(key_of(scene, "imag"), 0, delta=0.03)
            self.assertAlmostEqual(key_of(scene, "zoom"), 1.5, delta=0.15)
            upright = sets("view.rotate=0", "view.stretch=1")
            self.assert_shows(pixels("0.png"), self.still("0.png", *upright))
            for frame in "1.png", "2.png", "4.png":
                self.assert_shows(pixels(frame), self.still(frame))

    def test_other_formulas_open_on_their_own_set(self):
        for formula in (["--formula", "burning-ship", "--real", -1.7, "--imag", 0.02],
                        ["--julia=-0.12,0.75", "--real", 1.27, "--imag", -0.48]):
            self.hadal("zoom", *formula, "--zoom", 20, "--iterations", 60, *SIZE, *PLAIN,
                       "--samples", 16, "--seconds", 1, "--fps", 3, "-o", "%d.png")
            for frame in "0.png", "1.png", "2.png":
                self.assert_shows(pixels(frame), self.still(frame, "--samples", 64))
            first = pixels("0.png")
            black, wanted = ([i for i in range(WIDTH * HEIGHT) if max(codes[3 * i:3 * i + 3]) < 8]
                             for codes in (first, self.still("0.png", "--samples", 64)))
            self.assertGreater(sum(first[3 * i:3 * i + 3] == bytes(3) for i in black), 50)
            self.assertAlmostEqual(len(black) / len(wanted), 1, delta=0.25)
            self.assertTrue(all(WIDTH <= i < WIDTH * (HEIGHT - 1) for i in black))

    def test_a_fixed_opening_keeps_the_scenes_centre(self):
        self.hadal("zoom", *PLACE, *SIZE, *sets("video.opening=fixed"), "--seconds", 1, "--fps", 2,
                   "-o", "%d.png")
        self.assertAlmostEqual(key_of(self.scene_of("0.png"), "imag"), 0.9562865)

    def test_the_pace_lingers_on_detail(self):
        """The way to this spot has detail only in its upper half, and is then empty."""
        place = [*ARMS, "--real", "-0.101096", "--zoom", 1e14, "--from", 100, *SIZE, *PLAIN]
        zooms = []
        for pace in "steady", "detail":
            self.hadal("zoom", *place, "--pace", pace, "--seconds", 1, "--fps", 3, "-o", "%d.png")
            zooms.append(key_of(self.scene_of("1.png"), "zoom"))
            self.assertLess(mean_error(pixels("1.png"), self.still("1.png")), 4.5)
            self.assertAlmostEqual(key_of(self.scene_of("2.png"), "zoom") / 1e14, 1)
        self.assertAlmostEqual(zooms[0] / 1e8, 1)
        self.assertLess(zooms[1], 1e7)

    def test_blur_is_the_mean_of_the_moments_and_spares_a_hold(self):
        steady = [*PLACE, "--from", 1e4, "--seconds", 1, "--hold", 0.2, *sets("video.ease=0")]
        sharp = self.film(*steady, "--fps", 10)
        blurred = self.film(*steady, "--fps", 10, "--blur", 1)
        fine = self.film(*steady, "--fps", 82)  # nine steps to each of those
        light = [((code / 255 + 0.055) / 1.055) ** 2.4 for code in range(256)]
        mean = [255 * (1.055 * (sum(light[code] for code in codes) / 9) ** (1 / 2.4) - 0.055)
                for codes in zip(*fine[32:41])]
        self.assertLess(mean_error(blurred[4], mean), mean_error(sharp[4], mean) / 4)
        self.assertEqual(blurred[-1], sharp[-1])

    def test_the_counter_marks_one_corner_with_the_zoom(self):
        size = ["--size", "160x90"]
        flat = [*ARMS, *size, *THREE, "--counter",
                *sets("colour.method=membership", "colour.inside=#000000",
                      "colour.outside=#000000")]
        codes = self.raw(*flat)
        inked = [{(i % 160, i // 160) for i in range(14400) if codes[3 * (n * 14400 + i)] > 128}
                 for n in range(3)]
        self.assertTrue(all(x < 50 and y > 70 for ink in inked for x, y in ink))
        # x3.00e2, x3.00e3 and x3.00e4 differ in their last digit alone.
        for first, second in (0, 1), (1, 2):
            self.assertGreater(len(inked[first]), 40)
            self.assertGreater(min(x for x, _ in inked[first] ^ inked[second]), 37)

    def test_a_contact_sheet_shows_the_film_and_is_cheap(self):
        film = ["zoom", *ARMS, "--size", "640x360", "--from", 1e4, "--seconds", 1, "--fps", 2]
        alone = self.facts(*film, "--sheet", "alone.png")
        self.assertEqual(os.listdir(), ["alone.png"])
        self.assertLess(alone["points"], self.facts(*film, "--sheet", "both.png", "-o",
                                                    "%d.png")["points"] / 2)
        sheet = pixels("alone.png")
        self.assertLess(mean_error(sheet, pixels("both.png")), 4)
        frame = pixels("1.png")
        row = sheet[3 * (652 * 94 + 328):3 * (652 * 94 + 648)]
        self.assertLess(mean_error(row[1::3], frame[3 * 640 * 180:3 * 640 * 181][1::6]), 16)

    def test_directions_that_cannot_be_followed_are_named(self):
        for cause, setting in (("TIME:VALUE", "zoom=1e3"), ("rise", "rotate=2:0 1:5"),
                               ("deeper than the scene", "zoom=0:start 1:1e9"),
                               ("after the video", "light=0:0 9:90"),
                               ("rise", "offset=50%:0 0.1:1"),
                               ("1e-06", "density=0:0"), ("steady or detail", "pace=slow"),
                               ("from 0 to 1", "blur=2")):
            said = self.hadal("zoom", *PLACE, *THREE, *sets(f"video.{setting}"), status=2).stderr
            self.assertIn(cause, said)
            self.assertIn(setting.split("=")[0], said)
        self.assertEqual(os.listdir(), [])


class Colours(FilmTest):
    @NEEDS_KEYFRAMES
    def test_offset_density_and_light_follow_their_times(self):
        place = [*ARMS, *sets("colour.transfer=log", "colour.period=0.7", "colour.relief=0.8",
                              "colour.light=40", "video.colours=still", "video.zoom=0:end")]
        for key, values, middle in (("offset", "0:0 100%:0.8", "offset=0.4"),
                                    ("density", "0:1 100%:9", "density=3"),
                                    ("light", "0:0 100%:300", "light=190")):
            frames = self.film(*place, "--seconds", 1, "--fps", 3, *sets(f"video.{key}={values}"))
            still = self.still(*place, *sets(f"colour.{middle}"))
            self.assertLess(mean_error(frames[1], still), mean_error(frames[0], still) / 1.6, key)
            self.assert_shows(frames[1], still, 12)
        self.assertEqual(os.listdir(), ["still.png"])

    def test_it_can_end_in_the_stills_colours(self):
        place = ["--real", "-1.7685736563", "--imag", "0.0009642968", "--zoom", "3e6"]
        film, still = [*place, "--seconds", 1, "--fps", 2], self.still(*place)
        self.assertGreater(mean_error(self.film(*film)[1], still), 15)
        self.assert_shows(self.film(*film, "--colours", "still")[1], still)
        if HAS_EXR:
            self.assert_shows(self.film(*film, "--colours", "still", "--keep-data", "d")[1], still)

    @NEEDS_KEYFRAMES
    def test_a_frame_renders_again_in_its_own_colours(self):
        for more in [], sets("video.offset=0:0 100%:0.7", "video.density=0:1 100%:2",
                             "video.rotate=0:90"):
            self.hadal("zoom", *ARMS, *SIZE, "--seconds", 1, "--fps", 3, *more,
                       *sets("colour.edges=0"), "--samples", 16, "-o", "%d.png")
            self.assert_shows(pixels("1.png"), self.still("1.png", "--samples", 64))

    def test_lit_stripes_and_layers_match_the_still(self):
        place = [*ARMS, *STRIPES, *sets("colour.layer.1.method=count",
                                        "colour.layer.1.opacity=0.3")]
        frames = self.film(*place, *THREE, "--colours", "still", "--samples", 16)
        self.assert_shows(frames[2], self.still(*place))
        self.assertGreater(mean_error(frames[2], self.still(*place, *sets("colour.bump=0"))), 4.5)

    def test_nothing_is_rounded_to_8_bits_on_the_way(self):
        """A ramp over two codes comes out as a ramp, and not as steps or noise."""
        ramp = ["--real", 1, "--imag", 0, "--zoom", 12, "--from", 8, *SIZE, "--seconds", 1, "--fps",
                2,
                *sets("colour.palette=#404040 #484848", "colour.transfer=linear", "colour.period=2",
                      "colour.edges=0", "colour.relief=0")]
        self.hadal("render", *ramp[:6], *SIZE, *ramp[14:], *sets("colour.bits=16"), "-o",
                   "still.png")
        wanted = array.array("H", pixels("still.png", "rgb48le"))
        for more in [[], ["--keep-data", "d"]][:1 + HAS_EXR]:
            frame = array.array("H", self.raw(*ramp, "--bits", 10, *more))[3 * WIDTH * HEIGHT:]
            self.assertGreater(max(wanted) - min(wanted), 2 * 257)
            self.assertLess(mean_error(frame, wanted), 257 / 12)


class Sharpness(FilmTest):
    def test_it_is_even_from_the_middle_to_the_corners(self):
        """Of the contrast between neighbours in 32 samples a pixel, each ring keeps as much."""
        width, height = 160, 90
        place = [*SEAHORSE, "--size", f"{width}x{height}", "--zoom", 2e5]
        self.hadal("render", *place, "--samples", 32, "-o", "still.png")
        still = pixels("still.png")[1::3]
        frame = self.raw(*place, "--from", 1e5, "--seconds", 1, "--fps", 2,
                         "--colours", "still")[3 * width * height + 1::3]
        rings = [[], [], []]
        for i in range(width * height - 1):
            radius = math.hypot(i % width - width / 2, i // width - height / 2) / 91.8
            rings[(radius > 0.3) + (radius > 0.7)].append(i)
        for ring in rings:
            kept, given = (sum(abs(codes[i + 1] - codes[i]) for i in ring)
                           for codes in (frame, still))
            self.assertAlmostEqual(kept / given, 1, delta=0.12)


if __name__ == "__main__":
    if not FFMPEG:
        print("ffmpeg is missing")
        sys.exit(77)
    unittest.main()
