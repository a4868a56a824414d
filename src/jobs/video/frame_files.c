#include "jobs/video/frame_files.h"

#include "base/error.h"
#include "base/output_file.h"
#include "image/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_DIGITS 20

struct number_field {
    const char *start, *end;
    int digits;
};

/* Finds the one %d or %0Nd in the file's own name. A folder's name is taken as it stands. */
static bool find_field(const char *pattern, struct number_field *field)
{
    const char *const slash = strrchr(pattern, '/');
    const char *next = field->start = strchr(slash ? slash : pattern, '%');
    if (!next)
        return false;
    field->digits = 0;
    for (next++; *next >= '0' && *next <= '9' && field->digits <= MOST_DIGITS; next++)
        field->digits = 10 * field->digits + (*next - '0');
    field->end = next + 1;
    return *next == 'd' && field->digits <= MOST_DIGITS && !strchr(field->end, '%');
}

hadal_status frame_files_path(const char *pattern, uint64_t frame, struct buffer *path,
                              hadal_error *error)
{
    struct number_field field;
    if (!find_field(pattern, &field))
        return FAIL(error, HADAL_BAD_INPUT,
                    "%s: the name needs one %%d for the frame's number, as in frames/%%05d.png",
                    pattern);
    path->size = 0;
    buffer_append(path, pattern, (size_t)(field.start - pattern));
    buffer_printf(path, "%0*" PRIu64 "%s", field.digits, frame, field.end);
    return path->failed ? FAIL_MEMORY(error) : HADAL_OK;
}

hadal_status frame_files_make_room(char *path, hadal_error *error)
{
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path, F_OK) != 0 && mkdir(path, 0777) != 0 && errno != EEXIST) {
            error_describe_errno(error, errno, "cannot make the folder %s", path);
            return HADAL_BAD_INPUT;
        }
        *slash = '/';
    }
    struct output_file *file;
    TRY(output_file_open(path, &file, error));
    output_file_discard(file);
    return HADAL_OK;
}

hadal_status frame_files_open(const char *pattern, hadal_error *error)
{
    struct buffer path = {0};
    hadal_status status = frame_files_path(pattern, 0, &path, error);
    if (status == HADAL_OK)
        status = frame_files_make_room(path.data, error);
    buffer_clear(&path);
    return status;
}

bool frame_file_carries(const char *path, const char *scene)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return false;
    struct stat file;
    const size_t size = fstat(descriptor, &file) == 0 ? (size_t)file.st_size : 0;
    void *const bytes = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    close(descriptor);
    if (bytes == MAP_FAILED)
        return false;
    struct buffer text = {0};
    uint32_t width, height;
    const bool carries =
        png_file_is_whole(path) &&
        image_read_scene(bytes, size, path, &text, &width, &height, NULL) == HADAL_OK &&
        text.data && strcmp(text.data, scene) == 0;
    buffer_clear(&text);
    munmap(bytes, size);
    return carries;
}
