"""The parts of hadal.h that the package uses. A test holds them to the header."""
import ctypes
from typing import Any

# Every pointer that is not text is a "pointer", and every enum an "int".
TYPES: dict[str, Any] = {
    "void": None, "bool": ctypes.c_bool, "int": ctypes.c_int, "double": ctypes.c_double,
    "size_t": ctypes.c_size_t, "uint32_t": ctypes.c_uint32, "uint64_t": ctypes.c_uint64,
    "int64_t": ctypes.c_int64, "text": ctypes.c_char_p, "pointer": ctypes.c_void_p}

# The name without "hadal_": the result, then the parameters.
FUNCTIONS = {
    "version": "text",
    "free": "void pointer",
    "error_new": "pointer",
    "error_free": "void pointer",
    "error_message": "text pointer",
    "scene_parse": "int pointer size_t text pointer pointer",
    "scene_load_entry": "int text text pointer pointer",
    "scene_new": "int text text text pointer pointer",
    "scene_copy": "int pointer pointer pointer",
    "scene_free": "void pointer",
    "scene_set": "int pointer text text pointer",
    "scene_get": "int pointer text pointer pointer",
    "scene_text": "int pointer pointer pointer",
    "scene_note": "text pointer size_t",
    "scene_own_key": "bool pointer size_t pointer size_t",
    "scene_save": "int pointer text pointer pointer",
    "catalogue_new": "int pointer pointer",
    "catalogue_free": "void pointer",
    "catalogue_name": "text pointer size_t",
    "job_new": "pointer",
    "job_free": "void pointer",
    "job_set_isa": "void pointer int",
    "job_set_orbit": "void pointer int",
    "job_set_glitches": "void pointer int",
    "job_set_method": "void pointer int",
    "job_set_exact": "void pointer bool",
    "job_set_threads": "void pointer uint32_t",
    "job_set_memory": "void pointer uint64_t",
    "job_set_checkpoint_interval": "void pointer double",
    "job_set_checkpoint": "int pointer text pointer",
    "job_set_restart": "void pointer bool",
    "job_set_keep_orbit": "int pointer text pointer",
    "job_on_progress": "void pointer pointer pointer",
    "job_on_message": "void pointer pointer pointer",
    "job_cancel": "void pointer",
    "channel_name": "text int",
    "arrays_new": "pointer",
    "arrays_free": "void pointer",
    "arrays_set": "int pointer int pointer size_t pointer",
    "arrays_set_rgb": "void pointer pointer size_t",
    "arrays_set_linear": "void pointer pointer size_t",
    "render_new": "int pointer pointer pointer",
    "render_free": "void pointer",
    "render_add_output": "int pointer text pointer",
    "render_set_arrays": "void pointer pointer",
    "render_add_channel": "int pointer int pointer",
    "render_on_tile": "void pointer pointer pointer",
    "render_run": "int pointer pointer pointer",
    "render_fact": "double pointer int",
    "view_new": "int pointer pointer pointer pointer",
    "view_free": "void pointer",
    "view_iterate": "int pointer pointer pointer size_t pointer pointer pointer",
    "view_iterate_rectangle":
        "int pointer uint32_t uint32_t uint32_t uint32_t pointer pointer pointer",
    "view_fact": "double pointer int",
    "view_orbit": "int pointer uint64_t size_t pointer pointer pointer pointer",
    "scene_freeze": "int pointer pointer pointer",
    "data_new": "int pointer uint32_t uint32_t pointer pointer",
    "data_load": "int text pointer pointer",
    "data_free": "void pointer",
    "data_scene": "pointer pointer",
    "data_has": "bool pointer int",
    "data_set_size": "int pointer uint32_t uint32_t pointer",
    "data_read": "int pointer pointer pointer pointer pointer",
    "data_colour": "int pointer pointer text pointer pointer",
    "verify_new": "int pointer pointer pointer",
    "verify_free": "void pointer",
    "verify_set_pixels": "void pointer uint64_t",
    "verify_set_seconds": "void pointer double",
    "verify_set_seed": "void pointer uint64_t",
    "verify_set_prove": "void pointer bool",
    "verify_set_data": "int pointer text pointer",
    "verify_set_report": "int pointer text pointer",
    "verify_run": "int pointer pointer pointer",
    "verify_finding": "double pointer int",
    "find_new": "int pointer pointer pointer",
    "find_free": "void pointer",
    "find_set_pixel": "void pointer double double",
    "find_set_radius": "void pointer double",
    "find_set_misiurewicz": "int pointer text pointer",
    "find_run": "int pointer pointer pointer",
    "find_period": "int64_t pointer",
    "find_real": "text pointer",
    "find_imag": "text pointer",
    "find_size": "text pointer",
    "find_angle": "double pointer",
    "find_preperiod": "int64_t pointer",
    "find_multiplier_real": "text pointer",
    "find_multiplier_imag": "text pointer",
    "find_repeat_zoom": "text pointer",
    "find_repeat_turn": "double pointer",
    "find_scene": "int pointer double pointer pointer",
    "scene_move": "int pointer double double double double double double pointer",
}

# Each enum's members in order, in lower case and without the common prefix.
ENUMS = {
    "isa": "auto scalar avx2 avx512 neon",
    "orbit": "auto mpfr",
    "glitches": "rebase rereference ignore",
    "method": "perturbation mpfr",
    "fact":
        "width height isa threads iterations precision orbit_length orbit_bytes tiles samples "
        "undecided_pixels rebases skipped_share references repaired_pixels resumed_tiles "
        "resumed_orbit_iterations orbit_seconds table_seconds tile_seconds output_seconds "
        "total_seconds frames ranks remote_tiles limit_seconds",
    "finding":
        "pixels checked wrong unresolved counts_compared counts_right_share tolerance "
        "worst_displacement worst_x worst_y worst_count worst_mpfr_count uniform_checked "
        "uniform_wrong wrong_share_bound iterations precision references repaired_pixels "
        "render_seconds check_seconds proved undecided disputed resumed_tiles remote_tiles",
}
