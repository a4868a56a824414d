# `make bench` measures and never judges. Choose other scenes with BENCH_SCENES='FILE...'.

EXTRA_PROGRAMS += bench/live bench/orbit bench/steps
bench_steps_SOURCES = bench/steps.c bench/bare.h bench/bare_template.h \
	bench/bare_avx2.c bench/bare_avx512.c bench/bare_neon.c bench/bare_scalar.c
EXTRA_DIST += bench/phases.py bench/zoom.py
CLEANFILES += bench/live bench/orbit bench/steps

BENCH_SCENES = $$(ls $(srcdir)/scenes/*.toml | grep -v /classic-)

.PHONY: bench
bench: hadal bench/live bench/orbit bench/steps
	python3 $(srcdir)/bench/phases.py ./hadal $(BENCH_SCENES)
	@echo
	bench/steps $(BENCH_SCENES)
	@echo
	bench/orbit
	@echo
	bench/live $(srcdir)/scenes/minibrot-1e100.toml
