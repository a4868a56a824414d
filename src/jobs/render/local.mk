libhadal_a_SOURCES += \
	src/jobs/render/band_writer.c src/jobs/render/band_writer.h \
	src/jobs/render/data.c src/jobs/render/data.h \
	src/jobs/render/diagnostics.c src/jobs/render/diagnostics.h \
	src/jobs/render/forecast.c src/jobs/render/forecast.h \
	src/jobs/render/picture.c src/jobs/render/picture.h \
	src/jobs/render/prepared_view.c \
	src/jobs/render/recolour.c \
	src/jobs/render/shrink.c src/jobs/render/shrink.h
