"""Small films as lists of frames, and ways to measure them."""
import subprocess

from encoder import FFMPEG
from product import HADAL, PATIENCE, ProductTest

WIDTH, HEIGHT = 64, 36
# Three arms meet here at every depth, with calm space between them.
ARMS = ["--real", "-0.10109636384562", "--imag", "0.95628651080914", "--zoom", "3e4",
        "--iterations", "300"]
SIZE = ["--size", f"{WIDTH}x{HEIGHT}"]


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


# Colours that depend on the count alone, so that a still of any view is a fair reference.
PLAIN = sets("colour.edges=0", "colour.relief=0", "colour.transfer=log", "colour.period=1.5")

# Lit stripes, clear of the set, where they are broad.
STRIPES = ["--real", "-0.10127", "--imag", "0.95621",
           *sets("colour.method=stripe", "colour.last=4", "colour.stripes=2", "colour.height=0",
                 "colour.edges=0")]


def pixels(path, layout="rgb24"):
    """Every frame's sRGB codes."""
    return subprocess.run([FFMPEG, "-v", "error", "-i", path, "-sws_flags", "accurate_rnd",
                           "-f", "rawvideo", "-pix_fmt", layout, "-"],
                          capture_output=True, check=True).stdout


def mean_error(first, second):
    assert len(first) == len(second) > 0
    return sum(abs(a - b) for a, b in zip(first, second)) / len(first)


class FilmTest(ProductTest):
    def raw(self, *arguments):
        done = subprocess.run([HADAL, "zoom", *map(str, arguments), "-o", "-"],
                              capture_output=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def film(self, *arguments):
        codes, size = self.raw(*arguments, *SIZE), 3 * WIDTH * HEIGHT
        self.assertEqual(len(codes) % size, 0)
        return [codes[start:start + size] for start in range(0, len(codes), size)]

    def still(self, *arguments):
        self.hadal("render", *SIZE, "--samples", 16, *arguments, "-o", "still.png")
        return pixels("still.png")

    def assert_shows(self, frame, still, most=4.5):
        """Close to the still, and much closer than it would be a pixel to the side."""
        error = mean_error(frame, still)
        self.assertLess(error, most)
        self.assertLess(error, mean_error(frame[3:], still[:-3]) / 2)
