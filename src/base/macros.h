/* Small things that C lacks. */
#ifndef HADAL_BASE_MACROS_H
#define HADAL_BASE_MACROS_H

/* Each argument is evaluated once, in the type that the two have in common. */
#define PICK(a, order, b)                                                                          \
    __extension__({                                                                                \
        const __typeof__((a) + (b)) picked_[] = {a, b};                                            \
        picked_[0] order picked_[1] ? picked_[0] : picked_[1];                                     \
    })
#define MIN(a, b) PICK(a, <, b)
#define MAX(a, b) PICK(a, >, b)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

#endif
