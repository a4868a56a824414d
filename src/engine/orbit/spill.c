#include "engine/orbit/spill.h"

#include "base/buffer.h"
#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

struct pages {
    uint64_t allowance; /* what is left of it */
    struct buffer folder;
    int file; /* -1 until the allowance runs out */
    off_t file_size;
};

hadal_status pages_new(uint64_t allowance, const char *folder, struct pages **pages,
                       hadal_error *error)
{
    struct pages *made = malloc(sizeof *made);
    if (!made)
        return FAIL_MEMORY(error);
    *made = (struct pages){.allowance = allowance, .file = -1};
    if (!folder)
        folder = getenv("TMPDIR");
    buffer_append_text(&made->folder, folder && *folder ? folder : "/var/tmp");
    if (made->folder.failed) {
        pages_free(made);
        return FAIL_MEMORY(error);
    }
    *pages = made;
    return HADAL_OK;
}

void pages_free(struct pages *pages)
{
    if (!pages)
        return;
    if (pages->file >= 0)
        close(pages->file);
    buffer_clear(&pages->folder);
    free(pages);
}

/* The file loses its name at once, so that no way of ending the process leaves it behind. */
static int open_nameless(struct pages *pages)
{
    struct buffer path = {0};
    buffer_printf(&path, "%s/hadal-orbit-XXXXXX", pages->folder.data);
    int failure = ENOMEM;
    if (!path.failed) {
        pages->file = mkostemp(path.data, O_CLOEXEC);
        failure = pages->file < 0 || unlink(path.data) != 0 ? errno : 0;
    }
    buffer_clear(&path);
    return failure;
}

static hadal_status take_from_disk(struct pages *pages, size_t size, struct block *block,
                                   hadal_error *error)
{
    int failure = pages->file < 0 ? open_nameless(pages) : 0;
    /* Claimed now, since a full disk would otherwise show as a signal at some later store. */
    if (!failure)
        failure = posix_fallocate(pages->file, pages->file_size, (off_t)size);
    if (failure)
        return FAIL_ERRNO(error, failure, "the orbit fits neither in memory nor in %s",
                          pages->folder.data);
    void *bytes =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, pages->file, pages->file_size);
    if (bytes == MAP_FAILED)
        return FAIL_ERRNO(error, errno, "cannot map the orbit from %s", pages->folder.data);
    pages->file_size += (off_t)size;
    *block = (struct block){bytes, size, true};
    return HADAL_OK;
}

hadal_status pages_take(struct pages *pages, size_t size, struct block *block, hadal_error *error)
{
    if (size > pages->allowance)
        return take_from_disk(pages, size, block, error);
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return FAIL_MEMORY(error);
    pages->allowance -= size;
    *block = (struct block){bytes, size, false};
    return HADAL_OK;
}

void block_map(const struct block *block, size_t offset, size_t size)
{
#ifdef MADV_POPULATE_WRITE
    (void)madvise((char *)block->bytes + offset, size, MADV_POPULATE_WRITE); /* only advice */
#else
    (void)block, (void)offset, (void)size;
#endif
}

void block_evict(const struct block *block)
{
    if (block->on_disk)
        (void)madvise(block->bytes, block->size, MADV_DONTNEED); /* only advice */
}

void block_release(struct block *block)
{
    if (block->bytes)
        munmap(block->bytes, block->size);
    *block = (struct block){0};
}
