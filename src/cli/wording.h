/* The library's messages name its own settings; a user of the command needs to hear of flags. */
#ifndef HADAL_CLI_WORDING_H
#define HADAL_CLI_WORDING_H

struct wording {
    char text[1280];
};

/* Turns hadal_job_set_restart into --restart, and likewise every other setter. */
struct wording in_flags(const char *message);

#endif
