/* Subnormals are slow on x86-64, and whatever becomes one in a kernel is too small to matter. */
#ifndef HADAL_ENGINE_KERNEL_SUBNORMALS_H
#define HADAL_ENGINE_KERNEL_SUBNORMALS_H

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* Makes this thread take them as zero, and returns the mode to restore. */
static inline unsigned int subnormals_flush(void)
{
#ifdef __x86_64__
    const unsigned int flush_to_zero = 0x8040, saved = _mm_getcsr();
    _mm_setcsr(saved | flush_to_zero);
    return saved;
#else
    return 0;
#endif
}

static inline void subnormals_restore(unsigned int saved)
{
#ifdef __x86_64__
    _mm_setcsr(saved);
#else
    (void)saved;
#endif
}

#endif
