/* Choosing an instruction set. Tuned code is one template, compiled once for each as NAME_avx2 and
 * so on. */
#ifndef HADAL_BASE_ISA_H
#define HADAL_BASE_ISA_H

#include "hadal.h"

/* `wanted` itself, or for HADAL_ISA_AUTO the widest that this CPU has. */
hadal_isa isa_choose(hadal_isa wanted);

/* Whether a chosen set comes with AVX-512's 52-bit integer products on this CPU. */
bool isa_has_ifma(hadal_isa isa);

/* The variant of `name` for a chosen set. Only those of the target architecture need to exist. */
#if defined(__x86_64__)
#define ISA_VARIANT(isa, name)                                                                     \
    ((isa) == HADAL_ISA_AVX512 ? name##_avx512                                                     \
     : (isa) == HADAL_ISA_AVX2 ? name##_avx2                                                       \
                               : name##_scalar)
#elif defined(__aarch64__)
#define ISA_VARIANT(isa, name) ((isa) == HADAL_ISA_NEON ? name##_neon : name##_scalar)
#else
#define ISA_VARIANT(isa, name) ((void)(isa), name##_scalar)
#endif

#endif
