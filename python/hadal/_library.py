"""Loading libhadal, calling it, and owning what it returns."""
import ctypes
import os
import weakref
from collections.abc import Iterator
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

from ._prototypes import FUNCTIONS, TYPES

PathName = str | os.PathLike[str]
SOURCE_TREE = Path(__file__).resolve().parents[2]
_SONAME = "libhadal.so.0"
_BAD_INPUT = 2


class Error(Exception):
    """Work failed while it ran: the disk, memory, or a search that found nothing."""


class BadInput(Error, ValueError):
    """A scene, file or argument cannot be used."""


class HadalWarning(UserWarning):
    """A result is probably not what was wanted."""


def _location() -> str:
    if named := os.environ.get("HADAL_LIBRARY"):
        return named
    # `make install` notes where it put the library, which the system may not search.
    note = Path(__file__).with_name("libdir")
    places = [Path(note.read_text().strip(), _SONAME)] if note.exists() else []
    places += sorted(SOURCE_TREE.glob(f"build/lib/{_SONAME}.*"), reverse=True)
    return next((str(place) for place in places if place.exists()), _SONAME)


def _load() -> ctypes.CDLL:
    try:
        return ctypes.CDLL(_location())
    except OSError as cause:
        raise ImportError(f"{cause}. Install libhadal, or name it in HADAL_LIBRARY") from cause


_LIBRARY = _load()


@cache
def _function(name: str) -> Any:
    try:
        function = _LIBRARY[f"hadal_{name}"]
    except AttributeError as cause:
        raise Error(f"{cause}. This libhadal is older than the Python package") from None
    function.restype, *parameters = (TYPES[word] for word in FUNCTIONS[name].split())
    function.argtypes = parameters
    return function


def _argument(value: object, kind: str) -> object:
    """ctypes would cut text at a NUL, and wrap a number that does not fit."""
    if kind == "text" and isinstance(value, (str, os.PathLike)):
        text = os.fsencode(value)
        if b"\0" in text:
            raise BadInput(f"{value!r} holds a NUL character")
        return text
    if kind.endswith("_t") and TYPES[kind](value).value != value:
        raise BadInput(f"{value} is out of range")
    return value


def call(name: str, *arguments: object) -> Any:
    """Calls hadal_NAME. Text goes in and comes out as str."""
    kinds = FUNCTIONS[name].split()[1:]
    values = [_argument(value, kind) for value, kind in zip(arguments, kinds, strict=True)]
    result = _function(name)(*values)
    return os.fsdecode(result) if isinstance(result, bytes) else result


class Handle:
    """Owns an object of the library's, such as a hadal_scene, and stands for it in calls."""

    def __init__(self, kind: str, address: int | None) -> None:
        if not address:
            raise MemoryError
        self._as_parameter_ = ctypes.c_void_p(address)
        self.borrowed: object = None  # what the object points to, which must live as long
        # At exit another thread may still be using it.
        weakref.finalize(self, call, f"{kind}_free", address).atexit = False


def new(kind: str) -> Handle:
    return Handle(kind, call(f"{kind}_new"))


def check(name: str, *arguments: object) -> None:
    """Calls a function whose last parameter is the error, and raises that."""
    error = new("error")
    if status := call(name, *arguments, error):
        raise (BadInput if status == _BAD_INPUT else Error)(call("error_message", error))


def make(kind: str, name: str, *arguments: object) -> Handle:
    """The same for a function that gives a new object."""
    made = ctypes.c_void_p()
    check(name, *arguments, ctypes.byref(made))
    return Handle(kind, made.value)


def fetch(name: str, *arguments: object) -> str:
    """The same for a function that gives new text, or none."""
    text = ctypes.c_char_p()
    check(name, *arguments, ctypes.byref(text))
    try:
        return os.fsdecode(text.value or b"")
    finally:
        call("free", text)


def listed(name: str, *arguments: object) -> Iterator[str]:
    """The texts of a function that takes an index, and gives NULL past the last."""
    for index in count():
        if (text := call(name, *arguments, index)) is None:
            return
        yield text


def member(names: tuple[str, ...] | list[str], name: str, what: str) -> int:
    if name not in names:
        raise BadInput(f"{what} is one of {', '.join(names)}, not {name!r}")
    return names.index(name)


def version() -> str:
    return str(call("version"))
