/* How code on lanes is declared, once an instruction set has defined LANES_TARGET. */
#ifndef HADAL_ENGINE_KERNEL_LANES_INLINE_H
#define HADAL_ENGINE_KERNEL_LANES_INLINE_H

#ifdef __SANITIZE_ADDRESS__
/* Inlined and unrolled, the instrumented kernel takes minutes to compile. */
#define LANES_INLINE static inline LANES_TARGET
#define UNROLLED
#else
#define LANES_INLINE static inline __attribute__((always_inline)) LANES_TARGET
/* Arrays of vectors stay in registers only if their loops are unrolled. */
#define UNROLLED _Pragma("GCC unroll 8")
#endif

#define EACH_WAY(w)                                                                                \
    UNROLLED                                                                                       \
    for (int(w) = 0; (w) < WAYS; (w)++)
#define EACH_LANE(l)                                                                               \
    UNROLLED                                                                                       \
    for (int(l) = 0; (l) < LANES; (l)++)

#endif
