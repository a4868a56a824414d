#!/usr/bin/env python3
"""One job on several ranks of this machine, which talk through shared memory and loopback."""
import contextlib
import json
import os
import pty
import shutil
import signal
import subprocess
import unittest
from pathlib import Path

from encoder import FFMPEG, STALL, faulty_ffmpeg
from product import HADAL, PATIENCE, SEAHORSE, ProductTest, saved, sql

HAS_MPI = Path(HADAL).with_name("hadal-mpi.so").exists()

MPIRUN = ["mpirun", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
          "--mca", "oob_tcp_if_include", "lo"]
if os.geteuid() == 0:
    MPIRUN.append("--allow-run-as-root")

# Notes the rank's process, and gives it a folder of its own: only rank 0 sees the test's files.
# Open MPI does not free all that it allocates.
RANK = ["sh", "-c", 'r=$OMPI_COMM_WORLD_RANK; echo $$ >pid$r; export LSAN_OPTIONS=detect_leaks=0; '
        '[ "$r" = 0 ] || { mkdir -p rank$r && cd rank$r; }; exec "$@"', "rank", HADAL]

PICTURE = ["render", *SEAHORSE, "--size", "640x320", "--samples", 2]
VIDEO = ["zoom", *SEAHORSE, "--size", "128x72", "--from", 100, "--seconds", 1, "--fps", 40]


class Alone(ProductTest):
    TINY = ["render", *SEAHORSE, "--size", "8x8"]

    def test_a_plain_run_loads_no_mpi(self):
        loaded = self.hadal(*self.TINY, env={**os.environ, "LD_DEBUG": "files"}).stderr
        self.assertIn("libmpfr", loaded)
        self.assertNotRegex(loaded, "libmpi|hadal-mpi")

    def test_tasks_can_be_kept_apart(self):
        apart = {**os.environ, "SLURM_STEP_NUM_TASKS": "4", "HADAL_CLUSTER": "off"}
        self.assertEqual(self.facts(*self.TINY, env=apart)["ranks"], 1)

    def test_without_mpi_from_srun_only_the_first_task_works(self):
        step = {**os.environ, "SLURM_STEP_NUM_TASKS": "2"}
        other = self.hadal(*self.TINY, env={**step, "SLURM_PROCID": "1"}, status=1)
        self.assertIn("srun --mpi=pmix", other.stderr)
        self.assertEqual(os.listdir(), [])
        first = self.hadal(*self.TINY, "-o", "a.png", env={**step, "SLURM_PROCID": "0"})
        self.assertIn("works alone", first.stderr)
        self.assertEqual(os.listdir(), ["a.png"])

    def test_a_command_typed_into_a_slurm_shell_is_a_plain_run(self):
        shell = {**os.environ, "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0", "PMIX_RANK": "0",
                 "SLURM_PTY_PORT": "1", "SLURM_TASK_PID": str(os.getpid())}
        ends = pty.openpty()
        for end in ends:
            self.addCleanup(os.close, end)
        name = os.ttyname(ends[1])
        facts = self.facts(*self.TINY, env=shell, start_new_session=True,
                           preexec_fn=lambda: os.open(name, os.O_RDWR))
        self.assertEqual(facts["ranks"], 1)

    def bound_by(self, launcher, *options):
        """Runs bound to one core, under a shell with the name and the marks of Open MPI 5."""
        shutil.copy(shutil.which("sh"), launcher)
        script = f'taskset -c {min(os.sched_getaffinity(0))} "$0" {" ".join(self.TINY)} --json; :'
        marks = {**os.environ, "PRTE_LAUNCHED": "1", "OMPI_COMM_WORLD_SIZE": "1"}
        done = subprocess.run([f"./{launcher}", "-c", script, HADAL, *options], env=marks,
                              capture_output=True, text=True, timeout=PATIENCE)
        return json.loads(done.stdout)["threads"], done.stderr

    @unittest.skipIf(os.environ.get("HADAL_POSIX") == "yes", "POSIX cannot bind")
    def test_the_default_binding_of_open_mpi_5_is_undone_or_told(self):
        cores = self.facts(*self.TINY)["threads"]
        if cores == 1:
            self.skipTest("one core")
        self.assertEqual(self.bound_by("prterun")[0], cores)
        self.assertEqual(self.bound_by("prterun", "--bind-to", "core")[0], 1)
        threads, messages = self.bound_by("prted")
        self.assertEqual(threads, 1)
        self.assertIn("--bind-to none", messages)

    @unittest.skipIf(HAS_MPI, "built with MPI")
    def test_a_build_without_mpi_refuses_a_launcher(self):
        for name in ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"):
            done = self.hadal(*self.TINY, env={**os.environ, name: "4", "PMIX_RANK": "0"}, status=1)
            self.assertIn("one of 4 ranks, but built without MPI", done.stderr)
        self.assertEqual(os.listdir(), [])


@unittest.skipUnless(HAS_MPI and shutil.which("mpirun"), "no MPI")
class Ranks(ProductTest):
    def launch(self, ranks, *arguments, **options):
        process = subprocess.Popen([*MPIRUN, "-n", str(ranks), *RANK, *map(str, arguments)],
                                   stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE, text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.terminate)
        return process

    def finish(self, process, status):
        output, messages = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, status, messages)
        return output, messages

    def facts_on(self, ranks, *arguments):
        facts = json.loads(self.finish(self.launch(ranks, *arguments, "--json"), 0)[0])
        self.assertEqual(facts["ranks"], ranks)
        for rank in range(1, ranks):
            self.assertEqual(os.listdir(f"rank{rank}"), [])
        return facts

    def check_shared(self, ranks, arguments, size, *outputs):
        """That another rank does a tile, and the bytes are a plain run's. Rank 0 may finish a small
        job alone, so it grows until that no longer happens."""
        for doublings in range(8):
            job = [*arguments, "--size", f"{size[0]}x{size[1] << doublings}"]
            named = [word for name in outputs for word in ("-o", name)]
            facts = self.facts_on(ranks, *job, *named, "--threads", 1)
            if facts["remote_tiles"] > 0:
                break
        self.assertGreater(facts["remote_tiles"], 0)
        self.hadal(*job, *[word for name in outputs for word in ("-o", f"plain-{name}")])
        for name in outputs:
            self.assert_same_file(name, f"plain-{name}")

    def test_any_number_of_ranks_gives_the_bytes_of_a_plain_run(self):
        self.hadal(*PICTURE, "-o", "plain.png")
        self.facts_on(1, "render", "plain.png", "-o", "a.png")
        self.assert_same_file("a.png", "plain.png")
        for ranks in (2, 4):
            self.check_shared(ranks, ["render", "plain.png"], (640, 320), "a.png", "a.npy")

    def test_a_long_orbit_and_the_other_methods(self):
        neck = ["--real", "-0.75", "--imag", "4e-6", "--zoom", "1e25", "--iterations", "1e6"]
        for options, size in ((neck, (1600, 1200)), (["--method", "mpfr"], (130, 8)),
                              (["--glitches", "rereference", "--iterations", "auto"], (640, 200))):
            self.check_shared(2, ["render", *SEAHORSE, *options], size, "a.npy")

    @unittest.skipUnless(FFMPEG, "no ffmpeg")
    def test_other_ranks_share_a_video(self):
        self.check_shared(2, VIDEO, (128, 72), "a.mp4")

    def test_other_ranks_share_a_proof(self):
        for doublings in range(8):
            scene = [*SEAHORSE, "--size", f"640x{128 << doublings}"]
            self.hadal("render", *scene, "-o", "a.npy")
            proof = ["verify", "--prove", *scene, "--json", "--threads", 1]
            found = [json.loads(self.finish(self.launch(2, *proof, *more), 0)[0])
                     for more in ([], ["--against", "a.npy"])]
            if all(each["remote_tiles"] > 0 for each in found):
                break
        alone = self.facts(*proof)
        for each in found:
            self.assertGreater(each["remote_tiles"], 0)
            for verdict in ("proved", "unresolved", "wrong", "undecided"):
                self.assertEqual(each[verdict], alone[verdict])

    @unittest.skipUnless(os.environ.get("HADAL_OPENEXR") == "yes", "built without OpenEXR")
    def test_three_ranks_share_the_keyframes_of_a_directed_film(self):
        film = [*VIDEO, "--size", "192x108", "--fps", 3, "--set", "video.offset=0:0 1:0.5"]
        self.hadal(*film, "--keep-data", "plain", "-o", "plain%d.png")
        names = sorted(os.listdir("plain"))
        os.mkdir("shared")
        shutil.copy(f"plain/{names[-2]}", "shared")
        facts = self.facts_on(3, *film, "--keep-data", "shared", "-o", "%d.png", "--threads", 1)
        self.assertGreater(min(facts["remote_tiles"], facts["resumed_tiles"]), 0)
        for name in names:
            self.assert_same_file(f"shared/{name}", f"plain/{name}")
        self.assert_same_file("1.png", "plain1.png")
        again = ["zoom", "shared", "--seconds", 1, "--fps", 3, "-o", "again%d.png"]
        self.finish(self.launch(2, *again), 0)
        self.assert_same_file("again1.png", "plain1.png")

    def test_a_signal_ends_the_wait_for_a_rank_that_never_joins(self):
        process = subprocess.Popen([*MPIRUN, "-n", "1", *RANK, *Alone.TINY, ":", "-n", "1", "sleep",
                                    str(2 * PATIENCE)], stdin=subprocess.DEVNULL, text=True,
                                   stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.terminate)
        self.wait_until(lambda: os.path.exists("pid0") and Path("pid0").read_text(), process)
        rank = int(Path("pid0").read_text())
        self.wait_until(lambda: "hadal-mpi" in Path(f"/proc/{rank}/maps").read_text(), process)
        os.kill(rank, signal.SIGTERM)
        self.finish(process, 128 + signal.SIGTERM)

    def kill_a_rank_midway(self, *arguments):
        """Whether that came before the end; on a busy machine the render may win the race."""
        process = self.launch(3, *arguments, "-o", "a.png", "--checkpoint", "c", "--restart",
                              "--checkpoint-every", 0.01)
        self.wait_until(lambda: saved("c", "tile"), process)
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(Path("pid2").read_text()), signal.SIGKILL)
        messages = process.communicate(timeout=PATIENCE)[1]
        self.assertIn("ends this job, go on with the same command without", messages)
        if os.path.exists("a.png"):
            os.remove("a.png")
            os.remove("c")
            return False
        self.assertEqual(process.returncode, 128 + signal.SIGKILL)
        return True

    def test_a_killed_rank_costs_no_saved_work(self):
        for height in (640, 1280, 2560, 5120, 10240):
            large = [*PICTURE, "--size", f"1280x{height}", "--samples", 1]
            if self.kill_a_rank_midway(*large):
                break
        self.assertGreater(self.facts_on(2, "resume", "c")["resumed_tiles"], 0)
        self.hadal(*large, "-o", "plain.png")
        self.assert_same_file("a.png", "plain.png")

    @unittest.skipUnless(FFMPEG, "no ffmpeg")
    def test_a_video_ends_with_its_allocation_and_resumes_on_other_ranks(self):
        self.hadal(*VIDEO, "-o", "plain.mp4")
        process = self.launch(2, *VIDEO, "-o", "a.mp4", "--checkpoint-every", 0.001,
                              env=faulty_ffmpeg(STALL))
        self.wait_until(lambda: os.path.exists("stalled"), process)
        for rank in (1, 0):
            os.kill(int(Path(f"pid{rank}").read_text()), signal.SIGTERM)
        self.assertIn("hadal resume", self.finish(process, 128 + signal.SIGTERM)[1])
        sql("a.mp4.checkpoint", "DELETE FROM blobs WHERE name = 'tile' AND number > "
                                "(SELECT min(number) + 3 FROM blobs WHERE name = 'tile')")
        shutil.copyfile("a.mp4.checkpoint", "copy")
        self.hadal("resume", "copy", "-o", "alone.mp4")
        self.assert_same_file("alone.mp4", "plain.mp4")
        facts = self.facts_on(3, "resume", "a.mp4.checkpoint")
        self.assertGreater(facts["resumed_tiles"], 0)
        self.assert_same_file("a.mp4", "plain.mp4")

    def test_bad_input_is_told_once(self):
        messages = self.finish(self.launch(3, "render", "absent.toml"), 2)[1]
        self.assertEqual(messages.count("hadal: absent.toml"), 1)

    def test_a_rank_that_fails_is_named(self):
        endless = ["-n", "1", *RANK, "render", *SEAHORSE, "--size", "20000x20000"]
        done = subprocess.run([*MPIRUN, *endless, ":", *endless, "--memory", "1M"], text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 1)
        self.assertIn("rank 1: not enough memory", done.stderr)


if __name__ == "__main__":
    unittest.main()
