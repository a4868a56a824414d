#include "engine/orbit/spill.h"

#include "base/buffer.h"
#include "base/error.h"
#include "base/platform.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

hadal_status spill_init(struct spill *spill, uint64_t allowance, const char *folder,
                        hadal_error *error)
{
    folder = folder ? folder : getenv("TMPDIR");
    *spill = (struct spill){allowance, strdup(folder && *folder ? folder : "/var/tmp"), -1, 0};
    return spill->folder ? HADAL_OK : FAIL_MEMORY(error);
}

void spill_clear(struct spill *spill)
{
    if (spill->file >= 0)
        close(spill->file);
    free(spill->folder);
}

/* The file loses its name at once, so that no way of ending the process leaves it behind. */
static int open_nameless(struct spill *spill)
{
    struct buffer path = {0};
    buffer_printf(&path, "%s/hadal-orbit-XXXXXX", spill->folder);
    int failure = ENOMEM;
    if (!path.failed) {
        spill->file = mkostemp(path.data, O_CLOEXEC);
        failure = spill->file < 0 || unlink(path.data) != 0 ? errno : 0;
    }
    buffer_clear(&path);
    return failure;
}

static hadal_status take_from_disk(struct spill *spill, size_t size, struct spill_block *block,
                                   hadal_error *error)
{
    int failure = spill->file < 0 ? open_nameless(spill) : 0;
    /* Claimed now, since a full disk would otherwise show as a signal at some later store. */
    if (!failure)
        failure = posix_fallocate(spill->file, spill->file_size, (off_t)size);
    if (failure)
        return FAIL_ERRNO(error, failure, "the orbit fits neither in memory nor in %s",
                          spill->folder);
    void *bytes =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, spill->file, spill->file_size);
    if (bytes == MAP_FAILED)
        return FAIL_ERRNO(error, errno, "cannot map the orbit from %s", spill->folder);
    spill->file_size += (off_t)size;
    *block = (struct spill_block){bytes, size, true};
    return HADAL_OK;
}

hadal_status spill_take(struct spill *spill, size_t size, struct spill_block *block,
                        hadal_error *error)
{
    if (size > spill->allowance)
        return take_from_disk(spill, size, block, error);
    void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return FAIL_MEMORY(error);
    spill->allowance -= size;
    *block = (struct spill_block){bytes, size, false};
    return HADAL_OK;
}

void block_map(const struct spill_block *block, size_t offset, size_t size)
{
    platform_advise((char *)block->bytes + offset, size, PAGES_POPULATE);
}

void block_evict(const struct spill_block *block)
{
    if (block->on_disk)
        platform_advise(block->bytes, block->size, PAGES_EVICT);
}

void block_release(struct spill_block *block)
{
    if (block->bytes)
        munmap(block->bytes, block->size);
    *block = (struct spill_block){0};
}
