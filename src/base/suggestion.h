/* The search for what a mistyped word was meant to be. */
#ifndef HADAL_BASE_SUGGESTION_H
#define HADAL_BASE_SUGGESTION_H

#include <stddef.h>

/* Start from {.typed = word}. */
struct suggestion {
    const char *typed; /* up to its end, or to an equals sign */
    size_t distance;
    char words[128]; /* "; did you mean X?", or "" while nothing is near */
};

/* Suggests `answer` if `candidate` is the nearest so far. `answer` must be fit to print. */
void suggestion_offer(struct suggestion *suggestion, const char *candidate, const char *answer);

#endif
