#include "explore/task.h"

#include "base/clock.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPORT_SECONDS 0.05

/* A failed write is how a task learns that its client has gone. */
static void end_record(struct task *task)
{
    if (fputc('\0', task->stream) == EOF || fflush(task->stream) != 0)
        hadal_job_cancel(task->job);
}

static void send_text(struct task *task, const char *key, const char *text)
{
    struct json json = json_begin(task->stream);
    json_text(&json, key, text);
    json_end_object(&json);
    end_record(task);
}

void task_warn(struct task *task, const char *text)
{
    send_text(task, "warning", text);
}

static void report_message(void *task, hadal_message kind, const char *text)
{
    if (kind == HADAL_MESSAGE_WARNING)
        task_warn(task, text);
}

static void report_progress(void *context, const char *phase, double share)
{
    struct task *task = context;
    const double now = clock_seconds();
    if (now - task->reported < REPORT_SECONDS)
        return;
    task->reported = now;
    struct json json = json_begin(task->stream);
    json_text(&json, "phase", phase);
    json_number(&json, "share", share);
    json_end_object(&json);
    end_record(task);
}

static void send_attachment(struct task *task)
{
    char block[1 << 16];
    size_t size;
    while ((size = fread(block, 1, sizeof block, task->attachment)) > 0 &&
           fwrite(block, 1, size, task->stream) == size)
        ;
}

/* The result is written aside, since progress goes out while it is being made. */
static void perform(struct task *task)
{
    char *text = NULL;
    size_t size = 0;
    FILE *aside = open_memstream(&text, &size);
    hadal_status status = HADAL_OK;
    if (aside) {
        struct json json = json_begin(aside);
        json_begin_object(&json, "result");
        status = task->work(task, &json);
        json_end_object(&json);
        json_end_object(&json);
    }
    const bool intact = aside && !ferror(aside);
    if (!aside || fclose(aside) != 0 || !intact) {
        send_text(task, "error", "out of memory");
    } else if (status != HADAL_OK) {
        send_text(task, "error", hadal_error_message(task->error));
    } else {
        fputs(text, task->stream);
        end_record(task);
        if (task->attachment)
            send_attachment(task);
    }
    free(text);
}

/* Puts `job` in the place of `old` in the table of tasks, if that is there. */
static bool replace_listed(struct explorer *explorer, const hadal_job *old, hadal_job *job)
{
    pthread_mutex_lock(&explorer->lock);
    size_t slot = 0;
    while (slot < MAX_TASKS && explorer->tasks[slot] != old)
        slot++;
    const bool replaced = slot < MAX_TASKS && !(job && explorer->stopping);
    if (replaced)
        explorer->tasks[slot] = job;
    pthread_cond_broadcast(&explorer->task_ended);
    pthread_mutex_unlock(&explorer->lock);
    return replaced;
}

static void task_free(struct task *task)
{
    if (task->attachment)
        fclose(task->attachment);
    hadal_scene_free(task->scene);
    hadal_error_free(task->error);
    /* The place is free before the answer ends, so the client may start another task at once. */
    replace_listed(task->explorer, task->job, NULL);
    if (task->stream)
        fclose(task->stream);
    hadal_job_free(task->job);
    free(task);
}

static void *run(void *task)
{
    perform(task);
    task_free(task);
    return NULL;
}

/* Opens task->stream, and returns the response that reads from it, or NULL. */
static struct MHD_Response *connect_stream(struct task *task)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return NULL;
    task->stream = fdopen(ends[1], "w");
    struct MHD_Response *response =
        task->stream ? task->explorer->httpd.create_response_from_pipe(ends[0]) : NULL;
    if (!task->stream)
        close(ends[1]);
    if (!response)
        close(ends[0]);
    return response;
}

static bool admit(struct request *request, const struct task *task)
{
    if (!task->job || !task->error)
        return request_lacks_memory(request);
    return replace_listed(task->explorer, NULL, task->job) ||
           request_refuse(request, MHD_HTTP_TOO_MANY_REQUESTS,
                          "the explorer runs at most %d jobs at once; wait for one to end",
                          MAX_TASKS);
}

/* On success the task belongs to its thread. */
static bool launch(struct request *request, struct task *task)
{
    hadal_job_set_checkpoint_interval(task->job, 0);
    hadal_job_on_progress(task->job, report_progress, task);
    hadal_job_on_message(task->job, report_message, task);

    struct MHD_Response *response = connect_stream(task);
    pthread_t thread;
    if (response && pthread_create(&thread, NULL, run, task) == 0) {
        pthread_detach(thread);
        request_answer(request, MHD_HTTP_OK, RECORDS_TYPE, response);
        return true;
    }
    if (response)
        request->explorer->httpd.destroy_response(response);
    request_refuse(request, MHD_HTTP_SERVICE_UNAVAILABLE,
                   "the system has no thread or pipe left for this job");
    return false;
}

void task_start(struct request *request, task_work *work, const double arguments[TASK_ARGUMENTS])
{
    struct task *task = malloc(sizeof *task);
    if (!task) {
        request_lacks_memory(request);
        return;
    }
    *task = (struct task){.explorer = request->explorer,
                          .work = work,
                          .scene = request->scene,
                          .job = hadal_job_copy(request->explorer->settings.job),
                          .error = hadal_error_new()};
    request->scene = NULL;
    if (arguments)
        memcpy(task->arguments, arguments, sizeof task->arguments);
    if (!admit(request, task) || !launch(request, task))
        task_free(task);
}

void tasks_cancel(struct explorer *explorer)
{
    pthread_mutex_lock(&explorer->lock);
    explorer->stopping = true;
    for (size_t i = 0; i < MAX_TASKS; i++) {
        if (explorer->tasks[i])
            hadal_job_cancel(explorer->tasks[i]);
    }
    pthread_mutex_unlock(&explorer->lock);
}

void tasks_await(struct explorer *explorer)
{
    pthread_mutex_lock(&explorer->lock);
    for (size_t i = 0; i < MAX_TASKS; i++) {
        while (explorer->tasks[i])
            pthread_cond_wait(&explorer->task_ended, &explorer->lock);
    }
    pthread_mutex_unlock(&explorer->lock);
}
