"""Stand-ins for ffmpeg that go wrong in chosen ways."""
import os
import shlex
import shutil
from pathlib import Path

FFMPEG = shutil.which("ffmpeg")

# Takes no more frames, so the video cannot finish; goes once hadal has.
STALL = 'head -c 1000 >/dev/null; : >stalled; while kill -0 "$PPID"; do sleep 0.05; done'


def faulty_ffmpeg(fault):
    """An environment whose ffmpeg passes hadal's trial, and then runs this shell command."""
    program = Path("bin/ffmpeg").resolve()
    program.parent.mkdir(exist_ok=True)
    program.write_text(f'#!/bin/sh\ncase "$*" in *null*) exec {shlex.quote(FFMPEG)} "$@";; esac\n'
                       f'{fault}\n')
    program.chmod(0o755)
    return {**os.environ, "PATH": f"{program.parent}:{os.environ['PATH']}"}
