/* The file is written without a name, so that not even kill -9 leaves litter. Where the
 * file system cannot do that, as on NFS, it is written under a hidden name instead. */
#include "config.h"

#include "base/output_file.h"

#include "base/error.h"
#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LINKS = 40,
    MAX_DRAFTS = 100000
};

#define PAGE_BYTES 4096u
#define LARGE_WRITE 65536u

struct output_file {
    int folder, descriptor;
    uint64_t end;
    bool skip_flush, replacing;
    atomic_bool older_uncached;
    char name[NAME_MAX + 1]; /* within `folder` */
    char draft[64];          /* the hidden name within `folder`; "" while there is none */
    char handle[32];         /* the way to a nameless file */
    char path[];             /* as the caller gave it, for messages */
};

static hadal_status fail(const struct output_file *file, int number, hadal_error *error)
{
    return FAIL_ERRNO(error, number, "cannot write %s", file->path);
}

/* As fail, but blames the caller's path unless it is the machine that is at fault. */
static hadal_status refuse(const struct output_file *file, int number, hadal_error *error)
{
    const hadal_status failed = fail(file, number, error);
    const bool machine = number == ENOSPC || number == EDQUOT || number == EIO ||
                         number == ENOMEM || number == EMFILE || number == ENFILE;
    return machine ? failed : HADAL_BAD_INPUT;
}

/* Moves `folder` and `name` on to `path`, which it cuts up. Returns 0 or an errno value. */
static int enter(struct output_file *file, char *path)
{
    char *const slash = strrchr(path, '/');
    char *const name = slash ? slash + 1 : path;
    if (*name == '\0')
        return slash ? EISDIR : ENOENT;
    if (snprintf(file->name, sizeof file->name, "%s", name) >= (int)sizeof file->name)
        return ENAMETOOLONG;
    *name = '\0';
    const int folder = platform_open_folder(file->folder, slash ? path : ".");
    if (folder < 0)
        return errno;
    if (file->folder >= 0)
        close(file->folder);
    file->folder = folder;
    return 0;
}

/* Finds the folder and name that the path leads to. Returns 0 or an errno value. */
static int locate(struct output_file *file)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s", file->path) >= (int)sizeof path)
        return ENAMETOOLONG;
    for (int links = 0; links < MAX_LINKS; links++) {
        const int number = enter(file, path);
        if (number != 0)
            return number;
        const ssize_t length = readlinkat(file->folder, file->name, path, sizeof path - 1);
        if (length < 0)
            return errno == EINVAL || errno == ENOENT ? 0 : errno;
        path[length] = '\0';
    }
    return ELOOP;
}

static bool link_as(const struct output_file *file, const char *name)
{
    return linkat(AT_FDCWD, file->handle, file->folder, name, AT_SYMLINK_FOLLOW) == 0;
}

static bool create_as(struct output_file *file, const char *name)
{
    file->descriptor = openat(file->folder, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return file->descriptor >= 0;
}

/* Gives the file a hidden name, creating it if it is not open yet. Sets errno on failure. */
static bool name_draft(struct output_file *file)
{
    for (int attempt = 0; attempt < MAX_DRAFTS; attempt++) {
        snprintf(file->draft, sizeof file->draft, ".hadal-%ld-%d.part", (long)getpid(), attempt);
        if (file->descriptor >= 0 ? link_as(file, file->draft) : create_as(file, file->draft))
            return true;
        if (errno != EEXIST)
            break;
    }
    file->draft[0] = '\0';
    return false;
}

static hadal_status create(struct output_file *file, hadal_error *error)
{
    const int number = locate(file);
    if (number != 0)
        return refuse(file, number, error);

    /* By the caller's path, so that the kernel's rules on following links apply. */
    struct stat older;
    const bool replacing = stat(file->path, &older) == 0;
    file->replacing = replacing;
    if (!replacing && errno != ENOENT)
        return refuse(file, errno, error);
    if (replacing && S_ISDIR(older.st_mode))
        return refuse(file, EISDIR, error);
    if (replacing && !S_ISREG(older.st_mode))
        return FAIL(error, HADAL_BAD_INPUT, "cannot write %s: not a regular file", file->path);
    if (replacing && access(file->path, W_OK) != 0)
        return refuse(file, errno, error);

    file->descriptor = platform_open_nameless(file->folder, file->handle);
    if (file->descriptor < 0 && !name_draft(file))
        return refuse(file, errno, error);
    if (replacing) /* may fail, on file systems that have no permissions to keep */
        fchmod(file->descriptor, older.st_mode & 0777);
    return HADAL_OK;
}

hadal_status output_file_open(const char *path, struct output_file **file, hadal_error *error)
{
    *file = NULL;
    const size_t path_size = strlen(path) + 1;
    struct output_file *const opened = calloc(1, sizeof *opened + path_size);
    if (!opened)
        return FAIL_MEMORY(error);
    opened->folder = AT_FDCWD;
    opened->descriptor = -1;
    memcpy(opened->path, path, path_size);

    const hadal_status status = create(opened, error);
    if (status == HADAL_OK)
        *file = opened;
    else
        output_file_discard(opened);
    return status;
}

hadal_status output_file_write_at(struct output_file *file, uint64_t offset, const void *bytes,
                                  size_t size, hadal_error *error)
{
    if (size > INT64_MAX || offset > (uint64_t)INT64_MAX - size)
        return fail(file, EFBIG, error);
    for (size_t done = 0; done < size;) {
        const ssize_t written = pwrite(file->descriptor, (const char *)bytes + done, size - done,
                                       (off_t)(offset + done));
        if (written > 0)
            done += (size_t)written;
        else if (written == 0 || errno != EINTR)
            return fail(file, written == 0 ? ENOSPC : errno, error);
    }
    /* Replacing a file writes out the new one and frees the old one's cache. Doing both beside the
     * work saves about 4 ms at its end for 7 MB. The last page may yet be added to. */
    if (file->replacing && size >= LARGE_WRITE) {
        platform_start_writing(file->descriptor, offset, size - PAGE_BYTES);
        if (!atomic_exchange(&file->older_uncached, true))
            platform_uncache(file->path);
    }
    return HADAL_OK;
}

hadal_status output_file_write(struct output_file *file, const void *bytes, size_t size,
                               hadal_error *error)
{
    TRY(output_file_write_at(file, file->end, bytes, size, error));
    file->end += size;
    return HADAL_OK;
}

int output_file_descriptor(const struct output_file *file)
{
    return file->descriptor;
}

void output_file_skip_flush(struct output_file *file)
{
    file->skip_flush = true;
}

/* EINVAL comes from file systems that have nothing to flush. */
static bool flush(int descriptor)
{
    return fsync(descriptor) == 0 || errno == EINVAL;
}

/* Makes the new name outlast a power cut. Sets errno on failure. */
static bool flush_folder(const struct output_file *file)
{
    const int folder = openat(file->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return errno == EACCES; /* a drop box, which may be written but not read */
    const bool flushed = flush(folder);
    const int number = errno;
    close(folder);
    errno = number;
    return flushed;
}

/* Sets errno on failure. A link cannot replace an older file, so that takes a rename. */
static bool publish(struct output_file *file)
{
    if (file->draft[0] == '\0') {
        if (link_as(file, file->name))
            return true;
        if (errno != EEXIST || !name_draft(file))
            return false;
    }
    const int closed = close(file->descriptor); /* where NFS reports a full disk */
    file->descriptor = -1;
    if (closed != 0 || renameat(file->folder, file->draft, file->folder, file->name) != 0)
        return false;
    file->draft[0] = '\0';
    return true;
}

hadal_status output_file_commit(struct output_file *file, hadal_error *error)
{
    const bool done = file->skip_flush
                          ? publish(file)
                          : flush(file->descriptor) && publish(file) && flush_folder(file);
    const hadal_status status = done ? HADAL_OK : fail(file, errno, error);
    output_file_discard(file);
    return status;
}

void output_file_discard(struct output_file *file)
{
    if (!file)
        return;
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->draft[0] != '\0')
        unlinkat(file->folder, file->draft, 0);
    if (file->folder >= 0)
        close(file->folder);
    free(file);
}

hadal_status output_file_save(const char *path, const void *bytes, size_t size, hadal_error *error)
{
    struct output_file *file;
    TRY(output_file_open(path, &file, error));
    const hadal_status status = output_file_write(file, bytes, size, error);
    if (status == HADAL_OK)
        return output_file_commit(file, error);
    output_file_discard(file);
    return status;
}
