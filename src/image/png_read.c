/* Finding the scene in a PNG's text chunks. */
#include "image/decoder.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

/* These bound the memory that a file of compressed text can claim. */
#define TEXT_CHUNKS_MAX 256
#define ALLOCATED_MAX ((size_t)8 * IMAGE_TEXT_MAX)

struct reading {
    const struct source *source;
    uint64_t offset;
    size_t allocated;
    hadal_error *error;
};

static void on_error(png_structp png, png_const_charp message)
{
    const struct reading *reading = png_get_error_ptr(png);
    error_describe(reading->error, "%s is a damaged PNG: %s", reading->source->name, message);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message)
{
    (void)png;
    (void)message;
}

static png_voidp allocate(png_structp png, png_alloc_size_t size)
{
    struct reading *reading = png_get_mem_ptr(png);
    if (size > ALLOCATED_MAX - reading->allocated)
        return NULL;
    reading->allocated += size;
    return malloc(size);
}

static void read_bytes(png_structp png, png_bytep bytes, size_t size)
{
    struct reading *reading = png_get_io_ptr(png);
    if (source_read(reading->source, reading->offset, bytes, size) != (int64_t)size)
        png_error(png, "it is cut short");
    reading->offset += size;
}

static const char *find_scene(png_structp png, png_infop info)
{
    static const char *const keys[] = {SCENE_KEYS};
    png_textp texts = NULL;
    const int count = png_get_text(png, info, &texts, NULL);
    for (size_t key = 0; key < sizeof keys / sizeof *keys; key++)
        for (int i = 0; i < count; i++)
            if (strcmp(texts[i].key, keys[key]) == 0)
                return texts[i].text;
    return NULL;
}

static hadal_status read_chunks(png_structp png, png_infop info)
{
    if (setjmp(png_jmpbuf(png)))
        return HADAL_BAD_INPUT;
    png_set_user_limits(png, IMAGE_SIDE_MAX, IMAGE_SIDE_MAX);
    png_set_chunk_malloc_max(png, IMAGE_TEXT_MAX + 1024);
    png_set_chunk_cache_max(png, TEXT_CHUNKS_MAX);
    /* As unknown chunks, the pixels are passed over and not inflated. */
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, (png_const_bytep) "IDAT", 1);
    png_read_info(png, info);
    if (!find_scene(png, info)) /* some editors move text to the end */
        png_read_end(png, info);
    return HADAL_OK;
}

hadal_status png_read_scene(const struct source *source, struct buffer *text, uint32_t *width,
                            uint32_t *height, hadal_error *error)
{
    struct reading reading = {.source = source, .error = error};
    png_structp png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, &reading, on_error,
                                               on_warning, &reading, allocate, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, &reading, read_bytes);
    const hadal_status status = info ? read_chunks(png, info) : FAIL_MEMORY(error);
    if (status == HADAL_OK) {
        const char *scene = find_scene(png, info);
        if (scene)
            buffer_append_text(text, scene);
        *width = png_get_image_width(png, info);
        *height = png_get_image_height(png, info);
    }
    png_destroy_read_struct(&png, &info, NULL);
    return status;
}
