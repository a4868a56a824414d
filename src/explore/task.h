/* Long work for a request. It runs on its own thread and streams its progress and result as the
 * answer, so closing the connection cancels it and nothing is left to collect. */
#ifndef HADAL_EXPLORE_TASK_H
#define HADAL_EXPLORE_TASK_H

#include "explore/server.h"

#define TASK_ARGUMENTS 4

struct task;

/* Adds members to `result`, and may leave a file in task->attachment to be sent after it. */
typedef hadal_status task_work(struct task *task, struct json *result);

struct task {
    struct explorer *explorer;
    task_work *work;
    hadal_scene *scene;
    double arguments[TASK_ARGUMENTS];
    hadal_job *job;
    hadal_error *error;
    FILE *attachment;

    FILE *stream;    /* to the client */
    double reported; /* when, by clock_seconds */
};

/* Takes request->scene, and answers or refuses the request. `arguments` may be NULL. */
void task_start(struct request *request, task_work *work, const double arguments[TASK_ARGUMENTS]);

/* On the task's own thread. */
void task_warn(struct task *task, const char *text);

/* Cancels all tasks, and refuses new ones. */
void tasks_cancel(struct explorer *explorer);
void tasks_await(struct explorer *explorer);

#endif
