#include "base/suggestion.h"

#include "base/macros.h"
#include "base/real_text.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define WORD_MAX 64

/* The fewest insertions, deletions, changes and swaps of neighbours that turn `a` into `b`. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
    uint8_t cost[WORD_MAX + 1][WORD_MAX + 1] = {{0}};
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            int best = (int)(i + j);
            if (i > 0 && j > 0) {
                const int changed = cost[i - 1][j - 1] + !same_letters(a + i - 1, b + j - 1, 1);
                best = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1, changed);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_size][b_size];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate, const char *answer)
{
    const size_t typed_size =
        strnlen(suggestion->typed, MIN(strcspn(suggestion->typed, "="), WORD_MAX));
    const size_t size = strnlen(candidate, WORD_MAX), shorter = MIN(typed_size, size);
    const size_t distance = edit_distance(suggestion->typed, typed_size, candidate, size);
    /* Deletions alone mean that one word abbreviates the other, as "iter" does "iterations". */
    const bool abbreviates = distance == typed_size + size - 2 * shorter && shorter >= 2 &&
                             same_letters(suggestion->typed, candidate, 1);
    if ((distance > (shorter + 2) / 3 && !abbreviates) ||
        (suggestion->words[0] && distance >= suggestion->distance))
        return;
    suggestion->distance = distance;
    snprintf(suggestion->words, sizeof suggestion->words, "; did you mean %s?", answer);
}
