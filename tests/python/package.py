#!/usr/bin/env python3
"""The Python package, held to the command and to the header."""
import concurrent.futures
import importlib
import os
import pickle
import signal
import threading
import unittest
import zlib
from decimal import Decimal
from pathlib import Path

import binding
import header
from product import SOURCE, ProductTest

hadal = binding.load()
np = importlib.import_module("numpy")

SEAHORSE = hadal.Scene.at("-0.743643887037158704752", "0.131825904205311970493", "3e4").replace(
    size=(150, 90), samples=1, iterations=3000)
ENDLESS = hadal.Scene.at("0", "1", "1e300000")


class Binding(unittest.TestCase):
    def test_prototypes_and_enums_are_the_headers(self):
        ours = importlib.import_module("hadal._prototypes")
        functions, enums = header.read(SOURCE / "src/hadal.h")
        for name, types in ours.FUNCTIONS.items():
            self.assertEqual(types, functions[name], name)
        for name, members in ours.ENUMS.items():
            self.assertEqual(dict(enumerate(members.split())), enums[name])


class Scenes(ProductTest):
    def test_keys_keep_every_digit_and_scenes_never_change(self):
        deep = SEAHORSE.replace({"view.real": Decimal("-0." + "7" * 90), "view.mirror": True})
        self.assertEqual((deep["view.real"], deep["view.mirror"]), ("-0." + "7" * 90, "true"))
        self.assertEqual(SEAHORSE["view.mirror"], "false")
        self.assertEqual(pickle.loads(pickle.dumps(deep)), deep)
        self.assertEqual(deep.save("a.toml"), [])
        self.assertEqual(hadal.Scene(Path("a.toml")), deep)
        self.assertIn("colour.palette", deep.replace({"colour.palette": "ember"}).save("a.f3.toml"))
        self.assertNotIn("view.nothing", deep)

    def test_named_scenes_open(self):
        self.assertIn("regalia", hadal.scenes())
        self.assertEqual(hadal.render("regalia", size=(8, 6)).counts.shape, (6, 8))

    def test_zooming_centres_a_pixel(self):
        odd = SEAHORSE.replace(size=(151, 91))
        centre = hadal.render(odd.zoomed(10, at=(3, 5))).counts[45, 75]
        self.assertAlmostEqual(centre, hadal.render(odd).counts[5, 3], delta=0.01)

    def test_bad_input_is_an_exception_that_names_no_flag(self):
        for attempt, cause in (
                (lambda: hadal.Scene("regalai"), "no such file"),
                (lambda: hadal.Scene("a\0b"), "NUL"),
                (lambda: SEAHORSE.replace({"view.zom": 1}), "zoom"),
                (lambda: hadal.render(SEAHORSE, size=(0, 4)), "width"),
                (lambda: hadal.render(SEAHORSE, channels=["stripes"]), "stripe,"),
                (lambda: hadal.render(SEAHORSE, job=hadal.Job(threads=-1)), "out of range"),
                (lambda: hadal.render(SEAHORSE, job=hadal.Job(isa="mmx")), "avx2"),
                (lambda: hadal.colour(np.zeros(5)), "shape"),
                (lambda: hadal.colour(np.zeros((0, 3))), "height"),
                (lambda: hadal.View(SEAHORSE).points(1, np.nan), "outside"),
                (lambda: hadal.View(SEAHORSE).rectangle(140, 0, 11, 1), "within")):
            with self.assertRaisesRegex(hadal.BadInput, cause):
                attempt()
        with self.assertRaisesRegex(hadal.Error, "hadal_job_set_memory"):
            hadal.render(SEAHORSE, job=hadal.Job(memory=1000))
        with self.assertWarnsRegex(hadal.HadalWarning, "try view.iterations"):
            hadal.render(SEAHORSE, iterations=150)


class Pictures(ProductTest):
    def test_arrays_and_files_are_the_commands(self):
        SEAHORSE.save("a.toml")
        self.hadal("render", "a.toml", "-o", "a.npy", "-o", "a.png")
        self.hadal("render", "a.toml", "-o", "stripe.npy", "--channel", "stripe")
        picture = hadal.render("a.toml", channels=["stripe"], output="b.png")
        np.testing.assert_array_equal(picture.counts, np.load("a.npy"))
        np.testing.assert_array_equal(picture["stripe"], np.load("stripe.npy"))
        np.testing.assert_array_equal(hadal.load("a.npy").counts, picture.counts)
        self.assert_same_file("a.png", "b.png")
        self.assertEqual(picture.facts["iterations"], 3000)

    def test_a_notebook_gets_the_picture(self):
        picture = hadal.render(SEAHORSE)
        png = picture._repr_png_()
        rows = np.frombuffer(zlib.decompress(png[png.index(b"IDAT") + 4:-16]), np.uint8)
        np.testing.assert_array_equal(rows.reshape(90, -1)[:, 1:], picture.rgb.reshape(90, -1))
        self.assertTrue(hadal.render(SEAHORSE, colour=False)._repr_png_().startswith(b"\x89PNG"))

    def test_own_arrays_take_any_colours(self):
        keys = {"colour.method": "triangle", "colour.palette": "ember"}
        raw = hadal.render(SEAHORSE, channels=hadal.CHANNELS, colour=False)
        direct = hadal.render(SEAHORSE.replace(keys), colour="linear")
        np.testing.assert_allclose(hadal.colour(raw, keys).linear, direct.linear, atol=2e-3)
        self.assertEqual(hadal.colour(raw.counts, size=(50, 30)).rgb.shape, (30, 50, 3))
        with self.assertRaisesRegex(hadal.BadInput, "holds no"):
            hadal.colour(raw.counts, keys)

    def test_frozen_colours_stay_the_same(self):
        frozen = SEAHORSE.frozen()
        self.assertNotEqual(frozen, SEAHORSE)
        change = hadal.render(frozen).rgb.astype(int) - hadal.render(SEAHORSE).rgb
        self.assertLess(np.abs(change).mean(), 1)

    def test_every_tile_is_told_once(self):
        told = np.zeros((90, 150))
        hadal.render(SEAHORSE, on_tile=lambda _, index: np.add(told[index], 1, out=told[index]))
        self.assertTrue((told == 1).all())


class Views(unittest.TestCase):
    def test_points_and_rectangles_are_the_renders_from_any_threads(self):
        whole = hadal.render(SEAHORSE.replace({"colour.dither": False}), channels=["distance"])
        view = hadal.View(SEAHORSE)
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            parts = [*pool.map(lambda x: view.rectangle(x, 7, 50, 83, colour=True), (0, 50, 100))]
        clear = whole["distance"][7:] > 0.1
        counts = np.hstack([part.counts for part in parts])
        np.testing.assert_allclose(counts[clear], whole.counts[7:][clear], atol=0.02)
        rgb = np.hstack([part.rgb for part in parts])
        np.testing.assert_allclose(rgb[clear], whole.rgb[7:][clear], atol=2)
        points = view.points(np.arange(150), np.arange(7, 90)[:, None])
        np.testing.assert_allclose(points.counts[clear], counts[clear], atol=0.02)
        self.assertEqual(view.points(3, 4).counts.shape, ())
        self.assertEqual(view.points([], []).counts.shape, (0,))

    def test_formulas_and_julia_sets_serve_views_and_moves(self):
        ship = hadal.Scene.at("-1.76", "-0.03", "30").replace(
            {"formula.map": "burning-ship"}, size=(31, 21), iterations=100)
        julia = ship.replace({"formula.julia": True, "formula.real": "-0.2", "formula.imag": "0.3",
                              "view.real": "1.1"})
        for scene in ship, julia:
            truth = hadal.render(scene, channels=["distance"], job=hadal.Job(method="mpfr"))
            clear = truth["distance"] > 0.1
            counts = hadal.View(scene).rectangle(0, 0, 31, 21).counts
            np.testing.assert_allclose(counts[clear], truth.counts[clear], atol=0.02)
            y, x = np.argwhere(clear)[0]
            moved = hadal.View(scene.zoomed(1e6, at=(x, y))).points(15, 10)
            self.assertAlmostEqual(moved.counts, truth.counts[y, x], delta=0.02)

    def test_the_orbit_is_that_of_the_centre(self):
        view = hadal.View(hadal.Scene.at("0", "1", "1e30"))
        np.testing.assert_array_equal(view.orbit()[:5], [0, 1j, -1 + 1j, -1j, -1 + 1j])
        mantissas, exponents = hadal.View(hadal.Scene.at("1e-400", "0", "1e410")).scaled_orbit()
        self.assertAlmostEqual(np.log10(mantissas[1].real) + exponents[1] * np.log10(2), -400)

    def test_a_view_outlives_a_cancelled_call(self):
        armed = []

        def give_up(phase, share):
            if armed:
                raise armed.pop()
        view = hadal.View(SEAHORSE, size=(9000, 9000), job=hadal.Job(progress=give_up))
        armed.append(TimeoutError)
        with self.assertRaises(TimeoutError):
            view.rectangle(0, 0, 9000, 9000)
        self.assertTrue(np.isfinite(view.points(0, 0).counts))


class Work(ProductTest):
    def test_ctrl_c_cancels(self):
        job = hadal.Job(progress=lambda phase, share: sent.append(phase) or (
            len(sent) == 1 and threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT))
            .start()))
        sent = []
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with self.assertRaises(KeyboardInterrupt):
            hadal.render(ENDLESS, job=job)
        self.assertEqual(sent[0], "orbit")

    def test_progress_moves_within_a_single_tile(self):
        def stop_midway(phase, share):
            if phase == "tiles" and 0 < share < 1:
                raise TimeoutError
        neck = hadal.Scene.at("-0.75", "1e-5", "1e7").replace(size=(64, 36), iterations=200000)
        job = hadal.Job(glitches="ignore", threads=1, progress=stop_midway)
        with self.assertRaises(TimeoutError):
            hadal.render(neck, colour=False, job=job)

    def test_verify_and_prove_tell_right_from_wrong(self):
        small = SEAHORSE.replace(size=(12, 8))
        np.save("wrong.npy", hadal.render(small).counts + 5)
        self.assertEqual(hadal.verify(small, pixels="all").checked, 96)
        self.assertEqual(hadal.verify(small, pixels="all").wrong, 0)
        self.assertGreater(hadal.verify(small, pixels="all", against="wrong.npy").wrong, 48)
        proof = hadal.prove(small)
        self.assertEqual((proof.pixels, proof.wrong), (96, 0))
        self.assertGreater(proof.proved, 48)
        self.assertGreater(hadal.prove(small, against="wrong.npy").wrong, 48)

    def test_find(self):
        minibrot = hadal.find(hadal.Scene.at("-1.75", "0", "100"))
        self.assertEqual(minibrot.period, 3)
        self.assertAlmostEqual(minibrot.real, Decimal("-1.7548776662"), places=9)
        self.assertEqual(Decimal(minibrot.scene["view.real"]), minibrot.real)
        point = hadal.find_misiurewicz(hadal.Scene.at("0.001", "1", "100"))
        self.assertEqual((point.preperiod, point.period, point.imag), (2, 2, 1))
        with self.assertRaises(hadal.Error):
            hadal.find(hadal.Scene.at("3", "3", "100"))


if __name__ == "__main__":
    unittest.main()
