/* A fresh working folder for each cmocka test. */
#ifndef HADAL_TESTS_SCRATCH_H
#define HADAL_TESTS_SCRATCH_H

#include "test.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A test that runs inside an empty folder, which is removed afterwards. */
#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_enter, scratch_leave)

static inline int scratch_enter(void **state)
{
    const char *const parent = getenv("TMPDIR");
    char *folder;
    if (asprintf(&folder, "%s/hadal-test-XXXXXX", parent ? parent : "/tmp") < 0)
        return -1;
    *state = folder;
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static inline int scratch_remove(const char *path, const struct stat *status, int kind,
                                 struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static inline int scratch_leave(void **state)
{
    const int result =
        chdir("/") == 0 ? nftw(*state, scratch_remove, 16, FTW_DEPTH | FTW_PHYS) : -1;
    free(*state);
    return result;
}

/* Writes a text file, and makes the folders on the way to it. */
static inline void scratch_write(const char *path, const char *text)
{
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        char folder[256];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, 0777);
    }
    FILE *const file = fopen(path, "w");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

#endif
