/* Outputs appear whole or not at all, with and without nameless files. */
#include "base/output_file.h"

#include "../support/scratch.h"
#include "base/error.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>

static bool without_proc;

/* The linker's --wrap sends the library's calls here. */
int __real_access(const char *path, int mode);
int __wrap_access(const char *path, int mode)
{
    return without_proc && strncmp(path, "/proc/", 6) == 0 ? -1 : __real_access(path, mode);
}

static int count_files(void)
{
    DIR *const folder = opendir(".");
    int count = -2;
    while (folder && readdir(folder))
        count++;
    if (folder)
        closedir(folder);
    return count;
}

static void assert_holds(const char *path, const char *expected)
{
    char text[64] = "";
    const int descriptor = open(path, O_RDONLY);
    assert_int_equal(read(descriptor, text, sizeof text - 1), strlen(expected));
    close(descriptor);
    assert_string_equal(text, expected);
}

static struct output_file *begin(const char *path, const char *text)
{
    struct output_file *file;
    assert_int_equal(output_file_open(path, &file, NULL), HADAL_OK);
    assert_int_equal(output_file_write(file, text, strlen(text), NULL), HADAL_OK);
    return file;
}

static void a_file_appears_only_at_commit(void **state)
{
    (void)state;
    struct output_file *const file = begin("out", "....body");
    assert_int_equal(output_file_write_at(file, 0, "head", 4, NULL), HADAL_OK);
    assert_int_equal(output_file_write(file, "tail", 4, NULL), HADAL_OK);
    assert_int_equal(access("out", F_OK), -1);
    assert_int_equal(output_file_commit(file, NULL), HADAL_OK);
    assert_holds("out", "headbodytail");
    assert_int_equal(count_files(), 1);
}

static void an_older_file_stands_until_commit_and_passes_on_its_mode(void **state)
{
    (void)state;
    scratch_write("out", "old");
    assert_int_equal(chmod("out", 0640), 0);
    struct output_file *const dropped = begin("out", "dropped"), *const kept = begin("out", "new");
    output_file_discard(dropped);
    assert_holds("out", "old");
    output_file_skip_flush(kept);
    assert_int_equal(output_file_commit(kept, NULL), HADAL_OK);
    assert_holds("out", "new");
    struct stat status;
    assert_int_equal(stat("out", &status), 0);
    assert_int_equal(status.st_mode & 0777, 0640);
    assert_int_equal(count_files(), 1);
}

static void links_are_followed(void **state)
{
    (void)state;
    assert_int_equal(mkdir("far", 0777), 0);
    assert_int_equal(symlink("far/hop", "out"), 0);
    assert_int_equal(symlink("target", "far/hop"), 0);
    assert_int_equal(output_file_save("out", "one", 3, NULL), HADAL_OK);
    assert_holds("far/target", "one");
    assert_int_equal(output_file_save("out", "two", 3, NULL), HADAL_OK);
    assert_holds("far/target", "two");
}

static void bad_places_are_refused_at_once(void **state)
{
    (void)state;
    scratch_write("folder/file", "");
    assert_int_equal(mkfifo("pipe", 0666), 0);
    assert_int_equal(symlink("loop", "loop"), 0);
    char long_name[300] = "";
    memset(long_name, 'x', sizeof long_name - 1);
    const struct {
        const char *path;
        int number;
    } cases[] = {{"", ENOENT},
                 {"missing/out", ENOENT},
                 {"folder", EISDIR},
                 {"folder/", EISDIR},
                 {"folder/file/out", ENOTDIR},
                 {long_name, ENAMETOOLONG},
                 {"loop", ELOOP},
                 {"pipe", 0}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        hadal_error error;
        struct output_file *file;
        assert_int_equal(output_file_open(cases[i].path, &file, &error), HADAL_BAD_INPUT);
        assert_null(file);
        assert_non_null(strstr(error.message, cases[i].path));
        assert_non_null(strstr(error.message,
                               cases[i].number ? strerror(cases[i].number) : "not a regular file"));
    }
    assert_int_equal(count_files(), 3);
}

static void a_failed_write_spares_the_older_file(void **state)
{
    (void)state;
    scratch_write("out", "old");
    struct rlimit before;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &before), 0);
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max}), 0);
    hadal_error error;
    const hadal_status status = output_file_save("out", "too long", 8, &error);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &before), 0);
    assert_int_equal(status, HADAL_FAILED);
    assert_non_null(strstr(error.message, strerror(EFBIG)));
    assert_holds("out", "old");
    assert_int_equal(count_files(), 1);
}

static void a_failed_commit_leaves_nothing(void **state)
{
    (void)state;
    struct output_file *const file = begin("out", "new");
    assert_int_equal(mkdir("out", 0777), 0);
    assert_int_equal(output_file_commit(file, NULL), HADAL_FAILED);
    assert_int_equal(count_files(), 1);
}

static void a_killed_writer_leaves_nothing(void **state)
{
    (void)state;
    const int nameless = open(".", O_TMPFILE | O_WRONLY, 0600);
    if (getenv("HADAL_POSIX") || nameless < 0 || access("/proc/self/fd", F_OK) != 0)
        skip();
    close(nameless);
    const pid_t child = fork();
    if (child == 0) {
        begin("out", "half");
        raise(SIGKILL);
    }
    int status;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(WTERMSIG(status), SIGKILL);
    assert_int_equal(count_files(), 0);
}

int main(void)
{
    const struct CMUnitTest anywhere[] = {
        scratch_test(a_file_appears_only_at_commit),
        scratch_test(an_older_file_stands_until_commit_and_passes_on_its_mode),
        scratch_test(links_are_followed),
        scratch_test(bad_places_are_refused_at_once),
        scratch_test(a_failed_write_spares_the_older_file),
        scratch_test(a_failed_commit_leaves_nothing),
    };
    const struct CMUnitTest nameless[] = {scratch_test(a_killed_writer_leaves_nothing)};
    int failed = cmocka_run_group_tests(anywhere, NULL, NULL);
    failed += cmocka_run_group_tests(nameless, NULL, NULL);
    without_proc = true;
    return failed + cmocka_run_group_tests(anywhere, NULL, NULL);
}
