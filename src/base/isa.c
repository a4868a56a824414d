/* Which instruction sets this CPU has. */
#include "hadal.h"

const char *hadal_isa_name(hadal_isa isa)
{
    static const char *const names[] = {"auto", "scalar", "avx2", "avx512", "neon"};
    return (size_t)isa < sizeof names / sizeof *names ? names[isa] : NULL;
}

bool hadal_isa_available(hadal_isa isa)
{
#if defined(__x86_64__)
    if (isa == HADAL_ISA_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (isa == HADAL_ISA_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
#elif defined(__aarch64__)
    if (isa == HADAL_ISA_NEON)
        return true;
#endif
    return isa == HADAL_ISA_AUTO || isa == HADAL_ISA_SCALAR;
}
