/*
 * The measures that an index serves.
 */
#include "postgres.h"

#include "measure/measure.h"

#define MEASURES(X)                                                                    \
	X(MEASURE_DISTANCE, distance_measure)                                              \
	X(MEASURE_K0, k0_measure)                                                          \
	X(MEASURE_OVERLAP, overlap_measure)                                                \
	X(MEASURE_JACCARD, jaccard_measure)                                                \
	X(MEASURE_RBO, rbo_measure)                                                        \
	X(MEASURE_FOOTRULE, footrule_measure)                                              \
	X(MEASURE_KP, kp_measure)

#define DECLARE(id, name) extern const Measure name;
#define ENTER(id, name) [id] = &name,

MEASURES(DECLARE)

const Measure *const measures[MEASURE_COUNT] = {MEASURES(ENTER)};
