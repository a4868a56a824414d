#include "base/isa.h"

#include "base/macros.h"

const char *hadal_isa_name(hadal_isa isa)
{
    static const char *const names[] = {"auto", "scalar", "avx2", "avx512", "neon"};
    return (size_t)isa < COUNT_OF(names) ? names[isa] : NULL;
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

hadal_isa isa_choose(hadal_isa wanted)
{
    static const hadal_isa by_width[] = {HADAL_ISA_AVX512, HADAL_ISA_AVX2, HADAL_ISA_NEON,
                                         HADAL_ISA_SCALAR};
    for (size_t i = 0; wanted == HADAL_ISA_AUTO; i++)
        if (hadal_isa_available(by_width[i]))
            wanted = by_width[i];
    return wanted;
}

bool isa_has_ifma(hadal_isa isa)
{
#if defined(__x86_64__)
    return isa == HADAL_ISA_AVX512 && __builtin_cpu_supports("avx512ifma");
#else
    (void)isa;
    return false;
#endif
}
