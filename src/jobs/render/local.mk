libhadal_a_SOURCES += \
	src/jobs/render/band_writer.c src/jobs/render/band_writer.h \
	src/jobs/render/diagnostics.c src/jobs/render/diagnostics.h \
	src/jobs/render/picture.c src/jobs/render/picture.h \
	src/jobs/render/recolour.c \
	src/jobs/render/survey.c src/jobs/render/survey.h \
	src/jobs/render/tile_scratch.h
