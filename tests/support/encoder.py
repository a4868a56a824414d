"""Stand-ins for ffmpeg that go wrong in chosen ways."""
import os
import shlex
import shutil
from pathlib import Path

FFMPEG = shutil.which("ffmpeg")

# Takes no more frames, so the video cannot finish; goes once the file `stalled` has.
STALL = 'head -c 1000 >/dev/null; : >stalled; while [ -e stalled ]; do sleep 0.05; done'


def fake_ffmpeg(script):
    """An environment whose ffmpeg is this shell script."""
    program = Path("bin/ffmpeg").resolve()
    program.parent.mkdir(exist_ok=True)
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    return {**os.environ, "PATH": f"{program.parent}:{os.environ['PATH']}"}


def faulty_ffmpeg(fault):
    """An environment whose ffmpeg passes hadal's trial, and then runs this shell command."""
    return fake_ffmpeg(f'case "$*" in *null*) exec {shlex.quote(FFMPEG)} "$@";; esac\n{fault}')
