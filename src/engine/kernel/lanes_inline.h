/* How code on lanes is declared, once an instruction set has defined LANES_TARGET. */
#ifndef HADAL_ENGINE_KERNEL_LANES_INLINE_H
#define HADAL_ENGINE_KERNEL_LANES_INLINE_H

#ifdef __SANITIZE_ADDRESS__
/* Inlined and unrolled, the instrumented kernel takes minutes to compile. */
#define LANES_INLINE static inline LANES_TARGET
#define UNROLLED
#define UNROLLED_FAR
#else
#define LANES_INLINE static inline __attribute__((always_inline)) LANES_TARGET
/* Arrays of vectors stay in registers only if their loops are unrolled. */
#define UNROLLED _Pragma("GCC unroll 8")
#define UNROLLED_FAR _Pragma("GCC unroll 16")
#endif

#define LANES_FUNCTION static __attribute__((noinline)) LANES_TARGET

#define EACH_OF(count, i)                                                                          \
    UNROLLED                                                                                       \
    for (int(i) = 0; (i) < (count); (i)++)
#define EACH_WAY(w) EACH_OF(WAYS, w)
#define EACH_LANE(l) EACH_OF(LANES, l)

#endif
