hadal_SOURCES += src/json/json.c src/json/json.h src/json/utf8.h
