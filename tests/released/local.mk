dist_check_SCRIPTS += tests/released/interface.py tests/released/library.py tests/released/stored.py
EXTRA_DIST += tests/released/README.md tests/released/files tests/released/program.c \
	tests/released/record.py
