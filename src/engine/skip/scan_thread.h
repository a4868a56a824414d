/* A thread that scans the orbit while another grows it. */
#ifndef HADAL_ENGINE_SKIP_SCAN_THREAD_H
#define HADAL_ENGINE_SKIP_SCAN_THREAD_H

#include "engine/skip/scan.h"

struct follower;

/* The scan is the follower's until it is stopped. NULL if no thread can be had. */
struct follower *follower_start(struct orbit_scan *scan, struct orbit *orbit);

/* Tells it of the points up to Z_length, and waits while it is far behind or there are no more.
 * Returns false once the scan has ended. */
bool follower_wants_more(struct follower *follower, int64_t length, bool final);

/* The scan's own. */
double follower_share(const struct follower *follower);

/* Frees it too. */
void follower_stop(struct follower *follower);

#endif
