/* A thread that scans the orbit while another grows it. */
#ifndef HADAL_ENGINE_SKIP_SCAN_THREAD_H
#define HADAL_ENGINE_SKIP_SCAN_THREAD_H

#include "engine/skip/scan.h"

struct scan_thread;

/* The scan is the thread's until it is stopped. NULL if no thread can be had. */
struct scan_thread *scan_thread_start(struct orbit_scan *scan, struct orbit *orbit);

/* Tells it of the points up to Z_length, and waits while it is far behind or there are no more.
 * Returns false once the scan has ended. */
bool scan_thread_wants_more(struct scan_thread *scanner, int64_t length, bool final);

/* The scan's own. */
double scan_thread_share(const struct scan_thread *scanner);

/* Frees it too. */
void scan_thread_stop(struct scan_thread *scanner);

#endif
