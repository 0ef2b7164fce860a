/*
 * The measures that an index serves.
 */
#include "postgres.h"

#include "measure/measure.h"

#define ENTER(id, name) [id] = &name,

const Measure *const measures[MEASURE_COUNT] = {MEASURES(ENTER)};
