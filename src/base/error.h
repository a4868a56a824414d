/* Describing a failure to the caller. */
#ifndef HADAL_BASE_ERROR_H
#define HADAL_BASE_ERROR_H

#include "hadal.h"

/* Fixed in size, so that reporting a lack of memory needs none. */
struct hadal_error {
    char message[1024];
};

/* Sets the message and, unless `number` is 0, adds a colon and the system's words for that errno.
 * `error` may be NULL, and its old message may be among the arguments. */
__attribute__((format(printf, 3, 4))) void error_describe_errno(hadal_error *error, int number,
                                                                const char *format, ...);
#define error_describe(error, ...) error_describe_errno(error, 0, __VA_ARGS__)

/* Macros, so that static analysis sees which status comes back. */
#define FAIL(error, status, ...) (error_describe(error, __VA_ARGS__), (hadal_status)(status))
#define FAIL_ERRNO(error, number, ...)                                                             \
    (error_describe_errno(error, number, __VA_ARGS__), (hadal_status)HADAL_FAILED)
#define FAIL_MEMORY(error) FAIL(error, HADAL_FAILED, "out of memory")
#define FAIL_INTERRUPTED(error) FAIL(error, HADAL_INTERRUPTED, "interrupted")

/* Returns from the calling function unless `call` gives HADAL_OK. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const hadal_status tried = (call);                                                         \
        if (tried != HADAL_OK)                                                                     \
            return tried;                                                                          \
    } while (0)

#endif
