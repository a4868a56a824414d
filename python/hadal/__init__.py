"""Deep zooms into the Mandelbrot set and its relatives, as NumPy arrays.

    >>> import hadal
    >>> picture = hadal.render("regalia", size=(640, 360), channels=["distance"])
    >>> picture.counts.shape, picture["distance"].shape, picture.rgb.shape
    ((360, 640), (360, 640), (360, 640, 3))

All the computing is libhadal's. docs/python.md is the manual.
"""
from ._arrays import CHANNELS, ESCAPED, INSIDE, UNDECIDED, Result
from ._find import Minibrot, MisiurewiczPoint, find, find_misiurewicz
from ._job import Job
from ._library import BadInput, Error, HadalWarning, version
from ._render import colour, load, render
from ._scene import Scene, scenes
from ._verify import Proof, Verification, prove, verify
from ._view import View

__version__ = version()
__all__ = ["CHANNELS", "ESCAPED", "INSIDE", "UNDECIDED", "BadInput", "Error", "HadalWarning", "Job",
           "Minibrot", "MisiurewiczPoint", "Proof", "Result", "Scene", "Verification", "View",
           "colour", "find", "find_misiurewicz", "load", "prove", "render", "scenes", "verify"]
