#!/usr/bin/env python3
"""hadal find, as a user meets it."""
import os
import signal
import tomllib
import unittest
from decimal import Decimal
from pathlib import Path

from product import ProductTest, read_counts, saved, sql


def view(real, imag, zoom):
    return ["--real", real, "--imag", imag, "--zoom", zoom]


def written_view(path):
    return tomllib.loads(Path(path).read_text())["view"]


class Find(ProductTest):
    def test_reports_and_writes_period_three(self):
        facts = self.facts("find", *view("-1.75", "0", "20"))
        self.assertEqual(facts["period"], 3)
        self.assertTrue(facts["real"].startswith("-1.7548776662466927"))
        self.assertEqual(facts["imag"], "0")
        self.assertTrue(facts["size"].startswith("1.9035"))
        self.assertEqual(os.listdir(), ["hadal-minibrot.toml"])
        self.assertEqual(written_view("hadal-minibrot.toml")["real"], facts["real"])

    def test_a_deep_minibrot_lies_as_the_whole_set_does(self):
        shapes = []
        for start in view("0", "0", "1"), view("0", "1", "1e200"):
            self.hadal("find", *start, "--size", "96x64", "-o", "found.toml")
            self.hadal("render", "found.toml", "-o", "found.npy")
            shapes.append([count == float("inf") for count in read_counts("found.npy")])
        self.assertGreater(sum(shapes[0]), 250)
        self.assertLess(sum(a != b for a, b in zip(*shapes)), 5)

    def test_depth_is_a_share_of_the_log_zoom(self):
        logs = []
        for depth in 0, 0.75, 1:
            self.hadal("find", *view("0", "1", "1e400"), "--depth", depth, "-o", "found.toml")
            logs.append(float(Decimal(written_view("found.toml")["zoom"]).log10()))
        self.assertAlmostEqual(logs[0], 400, 5)
        self.assertAlmostEqual(logs[1], 0.25 * logs[0] + 0.75 * logs[2], 5)

    def test_at_counts_from_the_top_left(self):
        facts = self.facts("find", *view("0", "0", "1"), "--at", "611,174")
        self.assertEqual(facts["period"], 4)
        self.assertTrue(facts["imag"].startswith("1.0322471"))

    def test_says_when_there_is_none_and_writes_nothing(self):
        for real, imag in ("1", "1"), ("-0.1", "0.1"), ("-1", "0"), ("1000", "0"):
            done = self.hadal("find", *view(real, imag, "50"), "--json", status=1)
            self.assertIn("no minibrot", done.stderr)
            self.assertEqual(os.listdir(), [])

    def test_refuses_bad_input_by_name(self):
        for option, value, word in [("--at", "12", "--at"), ("--at", "1,2,3", "--at"),
                                    ("--at", "1,", "--at"), ("--at", "nan,1", "--at"),
                                    ("--at", "5000,1", "1280x720"), ("--radius", "0", "--radius"),
                                    ("--depth", "75", "--depth"), ("-o", "no/x.toml", "no/x.toml"),
                                    ("-o", "x.png", ".toml")]:
            # Nothing lies here, so a refusal that came after the search would not be seen.
            done = self.hadal("find", *view("1", "1", "50"), option, value, status=2)
            self.assertIn(word, done.stderr)
            self.assertEqual(os.listdir(), [])

    def test_reports_a_misiurewicz_point(self):
        facts = self.facts("find", *view("0.001", "1", "100"), "--misiurewicz", "--to", "1e300")
        self.assertEqual([facts[key] for key in ("preperiod", "period", "real", "imag")],
                         [2, 2, "0", "1"])
        self.assertEqual(written_view("hadal-misiurewicz.toml")["zoom"], "1e300")
        self.assertIn("Julia", self.hadal("find", *view("0", "0", "1"), "--julia", "0,1",
                                          status=2).stderr)

    def test_unskews_any_view(self):
        self.hadal("find", *view("0.93", "-1.39", "100"), "--formula", "burning-ship", "-o",
                   "ship.toml")
        self.hadal("convert", "ship.toml", "b.toml", "--set", "view.stretch=9", "--unskew")
        self.assertGreater(written_view("ship.toml")["stretch"], 1.05)
        self.assertAlmostEqual(*(written_view(name)["stretch"] for name in ("ship.toml", "b.toml")))

    def test_a_search_under_a_formula_resumes(self):
        command = ["find", *view("0", "1", "1e1500"), "--formula", "negx negy ^2",
                   "--checkpoint-every", "0.001"]
        self.hadal(*command, "-o", "unbroken.toml")
        process = self.start(*command, "-o", "found.toml")
        self.wait_until(lambda: saved("found.toml.checkpoint", "formula-trace") > 1, process)
        process.send_signal(signal.SIGKILL)
        process.wait()
        self.hadal(*command, "--misiurewicz", "-o", "found.toml", status=2)
        self.assertIn("resuming", self.hadal(*command, "-o", "found.toml").stderr)
        self.assert_same_file("found.toml", "unbroken.toml")

    def test_resumes_after_a_kill_and_damage(self):
        command = ["find", *view("0", "1", "1e2500"), "--orbit", "mpfr", "--threads", "1",
                   "--checkpoint-every", "0.02"]
        self.hadal(*command, "-o", "unbroken.toml")
        process = self.start(*command, "-o", "found.toml")
        self.wait_until(lambda: saved("found.toml.checkpoint", "trace") > 2, process)
        process.send_signal(signal.SIGKILL)
        process.wait()
        sql("found.toml.checkpoint", "DELETE FROM blobs WHERE number = 1")
        self.assertIn("resuming", self.hadal(*command, "-o", "found.toml").stderr)
        self.assert_same_file("found.toml", "unbroken.toml")
        self.assertEqual(sorted(os.listdir()), ["found.toml", "unbroken.toml"])


if __name__ == "__main__":
    unittest.main()
