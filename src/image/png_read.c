/* Reading a PNG's chunks: its scene, whether it is whole, and who wrote it. */
#include "base/checksum.h"
#include "base/macros.h"
#include "image/decoder.h"

#include <errno.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* These bound the memory that a file of compressed text can claim. */
#define TEXT_CHUNKS_MAX 256
#define ALLOCATED_MAX ((size_t)8 * IMAGE_TEXT_MAX)

#define TYPE_IDAT 0x49444154U
#define TYPE_IEND 0x49454E44U

struct png_input {
    png_structp png;
    png_infop info;
    const struct source *source;
    uint64_t offset;
    size_t allocated;
    hadal_error *error;
};

static void on_error(png_structp png, png_const_charp message)
{
    const struct png_input *input = png_get_error_ptr(png);
    error_describe(input->error, "%s is a damaged PNG: %s", input->source->name, message);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message)
{
    (void)png;
    (void)message;
}

static png_voidp allocate(png_structp png, png_alloc_size_t size)
{
    struct png_input *input = png_get_mem_ptr(png);
    if (size > ALLOCATED_MAX - input->allocated)
        return NULL;
    input->allocated += size;
    return malloc(size);
}

static const char *find_scene(png_structp png, png_infop info)
{
    static const char *const keys[] = {SCENE_KEYS};
    png_textp texts = NULL;
    const int count = png_get_text(png, info, &texts, NULL);
    for (size_t key = 0; key < COUNT_OF(keys); key++)
        for (int i = 0; i < count; i++)
            if (strcmp(texts[i].key, keys[key]) == 0)
                return texts[i].text;
    return NULL;
}

static void read_exactly(png_structp png, struct png_input *input, png_bytep bytes, size_t size)
{
    if (source_read(input->source, input->offset, bytes, size) != (int64_t)size)
        png_error(png, "it is cut short");
    input->offset += size;
}

/* png_read_info stops at the pixels, but some editors put text after them. So until the scene has
 * turned up, libpng is not shown the pixels, and takes the end of the file for their start. */
static void read_bytes(png_structp png, png_bytep bytes, size_t size)
{
    struct png_input *input = png_get_io_ptr(png);
    read_exactly(png, input, bytes, size);
    if (!(png_get_io_state(png) & PNG_IO_CHUNK_HDR))
        return;
    while (!find_scene(png, input->info) && png_get_uint_32(bytes + 4) == TYPE_IDAT) {
        input->offset += (uint64_t)png_get_uint_32(bytes) + 4; /* the data and its checksum */
        read_exactly(png, input, bytes, size);
    }
    if (png_get_uint_32(bytes + 4) == TYPE_IEND)
        png_save_uint_32(bytes + 4, TYPE_IDAT);
}

static hadal_status open_png(void *state, const struct source *source, bool wants_samples,
                             struct raw_facts *facts, hadal_error *error)
{
    (void)wants_samples;
    struct png_input *input = state;
    *input = (struct png_input){.source = source, .error = error};
    input->png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, input, on_error, on_warning, input,
                                          allocate, NULL);
    input->info = png_create_info_struct(input->png);
    if (!input->info)
        return FAIL_MEMORY(error);
    if (setjmp(png_jmpbuf(input->png)))
        return HADAL_BAD_INPUT;
    png_set_read_fn(input->png, input, read_bytes);
    png_set_user_limits(input->png, IMAGE_SIDE_MAX, IMAGE_SIDE_MAX);
    png_set_chunk_malloc_max(input->png, IMAGE_TEXT_MAX + 1024);
    png_set_chunk_cache_max(input->png, TEXT_CHUNKS_MAX);
    png_read_info(input->png, input->info);
    facts->scene = find_scene(input->png, input->info);
    facts->width = png_get_image_width(input->png, input->info);
    facts->height = png_get_image_height(input->png, input->info);
    return HADAL_OK;
}

static void clear(void *state)
{
    struct png_input *input = state;
    png_destroy_read_struct(&input->png, &input->info, NULL);
}

const struct decoder png_decoder = {
    .state_size = sizeof(struct png_input), .open = open_png, .clear = clear};

struct chunk {
    uint64_t offset; /* of its length, which its type, its data and their checksum follow */
    uint32_t size, type;
};

/* Moves to the next chunk, or from {0} to the first. Returns false if there is none. */
static bool next_chunk(const struct source *source, struct chunk *chunk)
{
    png_byte bytes[8];
    if (chunk->offset == 0 && (source_read(source, 0, bytes, 8) != 8 || png_sig_cmp(bytes, 0, 8)))
        return false;
    chunk->offset += chunk->offset == 0 ? 8 : (uint64_t)chunk->size + 12;
    if (source_read(source, chunk->offset, bytes, 8) != 8)
        return false;
    chunk->size = png_get_uint_32(bytes);
    chunk->type = png_get_uint_32(bytes + 4);
    return true;
}

static bool is_sound(const struct source *source, const struct chunk *chunk)
{
    png_byte bytes[1 << 16];
    uint32_t checksum = 0;
    const uint64_t end = chunk->offset + 8 + chunk->size;
    for (uint64_t at = chunk->offset + 4; at < end; at += sizeof bytes) {
        const size_t size = (size_t)MIN(end - at, sizeof bytes);
        if (source_read(source, at, bytes, size) != (int64_t)size)
            return false;
        checksum = checksum_add(checksum, bytes, size);
    }
    return source_read(source, end, bytes, 4) == 4 && png_get_uint_32(bytes) == checksum;
}

bool png_file_is_whole(const char *path)
{
    struct source source = {.name = path};
    struct chunk chunk = {0};
    bool sound = source_open(&source, NULL) == HADAL_OK;
    while (sound && chunk.type != TYPE_IEND)
        sound = next_chunk(&source, &chunk) && is_sound(&source, &chunk);
    source_close(&source);
    return sound;
}

/* The scene is no sign: editors keep it, and a picture of bare counts has none. But only our writer
 * gives zlib's two bytes of header a chunk to themselves. */
enum png_author png_file_author(const char *path)
{
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return PNG_BY_NOBODY;
    struct source source = {.name = path};
    struct chunk chunk = {0};
    bool found = source_open(&source, NULL) == HADAL_OK;
    while (found && chunk.type != TYPE_IDAT)
        found = next_chunk(&source, &chunk);
    source_close(&source);
    return found && chunk.size == 2 ? PNG_BY_HADAL : PNG_BY_OTHER;
}
