libhadal_a_SOURCES += \
	src/cluster/binding.c \
	src/cluster/cluster.c src/cluster/cluster.h \
	src/cluster/exchange.c \
	src/cluster/launcher.c src/cluster/launcher.h \
	src/cluster/leader.c \
	src/cluster/link.h \
	src/cluster/worker.c \
	src/cluster/worker_pool.c src/cluster/worker_pool.h

if HAVE_MPI
moduledir = $(pkglibdir)
module_PROGRAMS = hadal-mpi.so
hadal_mpi_so_SOURCES = src/cluster/mpi_link.c
hadal_mpi_so_LDFLAGS = -shared
hadal_mpi_so_LDADD = $(MPI_LIBS)
endif

dist_check_SCRIPTS += tests/cli/cluster.py
