# These need only GMP, MPFR and cmocka, so they also run cross-compiled, under an emulator.
check_PROGRAMS += tests/engine/accuracy tests/engine/figures tests/engine/limits tests/engine/orbits \
	tests/engine/any_map tests/engine/any_map_channels tests/engine/quantities \
	tests/engine/kernel tests/engine/skip/leaps
engine_trial_sources = \
	tests/engine/locations.c tests/engine/locations.h \
	tests/engine/trial.c tests/engine/trial.h
tests_engine_accuracy_SOURCES = tests/engine/accuracy.c $(engine_trial_sources)
map_trial_sources = tests/engine/map_locations.c tests/engine/map_locations.h $(engine_trial_sources)
tests_engine_any_map_SOURCES = tests/engine/any_map.c $(map_trial_sources)
tests_engine_any_map_channels_SOURCES = tests/engine/any_map_channels.c $(map_trial_sources)
tests_engine_figures_SOURCES = tests/engine/figures.c $(engine_trial_sources)
tests_engine_kernel_SOURCES = tests/engine/kernel.c $(engine_trial_sources)
tests_engine_limits_SOURCES = tests/engine/limits.c $(engine_trial_sources)
tests_engine_quantities_SOURCES = tests/engine/quantities.c $(engine_trial_sources)
tests_engine_skip_leaps_SOURCES = tests/engine/skip/leaps.c $(engine_trial_sources)
tests_engine_orbits_SOURCES = tests/engine/orbits.c $(engine_trial_sources)
