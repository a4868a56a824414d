/* The limits on cores and memory, read from made-up /proc and /sys trees. */
#include "base/platform.h"

#include "../support/scratch.h"

#include <sched.h>
#include <sys/resource.h>

#define GROUPS "sys/fs/cgroup/"

static void memory_is_what_the_system_has_available(void **state)
{
    scratch_write("proc/meminfo", "MemTotal:  9000 kB\nMemFree:  10 kB\nMemAvailable:   700 kB\n");
    assert_int_equal(platform_free_memory(*state), 700 * 1024);
    scratch_write("proc/self/cgroup", "0::/job\n");
    scratch_write(GROUPS "job/memory.max", "max\n");
    assert_int_equal(platform_free_memory(*state), 700 * 1024);
}

static void the_tightest_unified_group_limits_memory(void **state)
{
    scratch_write("proc/self/cgroup", "0::/job/step\n");
    scratch_write(GROUPS "job/step/memory.max", "9000\n");
    scratch_write(GROUPS "job/memory.max", "5000\n");
    scratch_write(GROUPS "job/memory.current", "3000\n");
    scratch_write(GROUPS "job/memory.stat", "anon 2500\ninactive_file 400\nactive_file 100\n");
    assert_int_equal(platform_free_memory(*state), 2500);
    scratch_write(GROUPS "job/memory.high", "2000\n");
    assert_int_equal(platform_free_memory(*state), 0);
}

static void a_container_sees_its_version_1_group_at_the_top(void **state)
{
    scratch_write("proc/self/cgroup", "5:pids:/\n4:memory:/docker/abc\nnonsense\n");
    scratch_write(GROUPS "memory/memory.limit_in_bytes", "8000\n");
    scratch_write(GROUPS "memory/memory.usage_in_bytes", "3000\n");
    scratch_write(GROUPS "memory/memory.stat", "inactive_file 1\ntotal_inactive_file 500\n");
    assert_int_equal(platform_free_memory(*state), 5500);
}

static void the_address_space_limit_counts(void **state)
{
    /* Far above what the sanitizers reserve. */
    const rlim_t huge = (rlim_t)1 << 60;
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_AS, &before), 0);
    if (setrlimit(RLIMIT_AS, &(struct rlimit){huge, before.rlim_max}) != 0)
        skip();
    scratch_write("proc/self/status", "VmSize:\t1125899906842621 kB\n"); /* 2^50 - 3 */
    const uint64_t bytes = platform_free_memory(*state);
    assert_int_equal(setrlimit(RLIMIT_AS, &before), 0);
    assert_int_equal(bytes, 3 * 1024);
}

static void a_quota_limits_cores_and_rounds_up(void **state)
{
    const uint32_t all = platform_cores(*state);
    scratch_write("proc/self/cgroup", "0::/job\n");
    scratch_write(GROUPS "job/cpu.max", "max 100000\n");
    assert_int_equal(platform_cores(*state), all);
    scratch_write(GROUPS "job/cpu.max", "50000 100000\n");
    assert_int_equal(platform_cores(*state), 1);
    scratch_write(GROUPS "job/cpu.max", "150000 100000\n");
    assert_int_equal(platform_cores(*state), all < 2 ? all : 2);

    scratch_write("proc/self/cgroup", "3:cpuset:/other\n2:cpuacct,cpu:/job\n");
    scratch_write(GROUPS "cpu/job/cpu.cfs_period_us", "100000\n");
    scratch_write(GROUPS "cpu/job/cpu.cfs_quota_us", "-1\n");
    assert_int_equal(platform_cores(*state), all);
    scratch_write(GROUPS "cpu/job/cpu.cfs_quota_us", "100000\n");
    assert_int_equal(platform_cores(*state), 1);
}

static void the_affinity_mask_limits_cores(void **state)
{
    (void)state;
    cpu_set_t before, one;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_int_equal(sched_setaffinity(0, sizeof one, &one), 0);
    assert_int_equal(platform_cores(""), 1);
    assert_int_equal(sched_setaffinity(0, sizeof before, &before), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(memory_is_what_the_system_has_available),
        scratch_test(the_tightest_unified_group_limits_memory),
        scratch_test(a_container_sees_its_version_1_group_at_the_top),
        scratch_test(the_address_space_limit_counts),
        scratch_test(a_quota_limits_cores_and_rounds_up),
        cmocka_unit_test(the_affinity_mask_limits_cores),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
