/* The period, multiplier and interior distance of an attracting cycle (5.5). */
#ifndef HADAL_ENGINE_KERNEL_CYCLE_MEASURE_H
#define HADAL_ENGINE_KERNEL_CYCLE_MEASURE_H

#include "engine/kernel/interior.h"

/* Writes the sample's planes of CHANNELS_OF_CYCLE, unless the cycle cannot be followed. The
 * candidate's z is near a cycle that closes after `length` iterations, and the table is one that
 * shows returns. */
void interior_measure(const struct leap_table *table, const struct candidate *candidate,
                      double length, const struct samples *samples, size_t point);

#endif
