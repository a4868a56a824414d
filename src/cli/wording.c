#include "cli/wording.h"

#include "base/macros.h"

#include <stdbool.h>
#include <string.h>

static const struct {
    const char *setting, *flag;
    bool is_prefix; /* the rest of the setter's name is the flag's, with hyphens for underscores */
} words[] = {{"hadal_render_load", "`hadal resume`", false},
             {"hadal_render_add_channel", "--channel", false},
             {"hadal_job_set_checkpoint_interval", "--checkpoint-every", false},
             {"try view.iterations =", "try --iterations", false},
             {"or view.iterations = auto", "or --iterations auto", false},
             {"the key image.samples", "--samples", false},
             {"hadal_job_set_", "--", true},
             {"hadal_data_set_", "--", true},
             {"hadal_find_set_", "--", true},
             {"hadal_verify_set_", "--", true},
             {"hadal_zoom_set_", "--", true}};

static void put(struct wording *wording, size_t *size, char character)
{
    if (*size + 1 < sizeof wording->text)
        wording->text[(*size)++] = character;
}

struct wording in_flags(const char *message)
{
    struct wording wording = {""};
    size_t size = 0;
    while (*message) {
        size_t i = 0;
        while (i < COUNT_OF(words) &&
               strncmp(message, words[i].setting, strlen(words[i].setting)) != 0)
            i++;
        if (i == COUNT_OF(words)) {
            put(&wording, &size, *message++);
            continue;
        }
        message += strlen(words[i].setting);
        for (const char *flag = words[i].flag; *flag; flag++)
            put(&wording, &size, *flag);
        for (; words[i].is_prefix && (*message == '_' || (*message >= 'a' && *message <= 'z'));
             message++)
            put(&wording, &size, (char)(*message == '_' ? '-' : *message));
    }
    return wording;
}
