/*
 * Bounds for a measure to which each shared item can add only so much.
 *
 * An item's depth is the later of the two positions at which its ties start.  The
 * measure states the most that an item of each depth can gain a row, and how near a
 * total gain can bring it.  No gain is negative or grows with the depth, so a
 * posting that is false, or too shallow, only weakens the bound.
 */
#ifndef KTLSH_GAINS_H
#define KTLSH_GAINS_H

#include "measure/bounds.h"

/* What a row's length adds to the gain at depths below min(m, n), and at others. */
typedef struct LengthGain
{
	int64 shallow;
	int64 deep;
} LengthGain;

typedef struct GainRule
{
	/*
	 * The part of the gain that goes by depth alone; NULL if there is none.  Later
	 * queries without ties use it again, and whatever it left in bounds->tables.
	 * A row may be longer than the table; its deeper items then gain as the last does.
	 */
	void (*fill)(Bounds *bounds, int64 *by_depth, int depths);
	LengthGain (*for_length)(const Bounds *bounds, int m);

	/* It must not rise with the gain, and for no gain it is exact. */
	double (*least_distance)(int m, int n, int64 gain);
} GainRule;

extern void gains_prepare(Bounds *bounds);
extern int gains_screen(const Bounds *bounds, const Sketches *sketches, Hit *hits);
extern void gains_weigh(const Bounds *bounds, int x, const Sighting *sightings,
						int count, Evidence *rows);
extern void gains_judge(const Bounds *bounds, int lists, const Evidence *rows,
						int count, double *distances);
extern int64 gains_best_weight(const Bounds *bounds, int m, int shared);

/* For a measure of the number of shared items. */
extern LengthGain gain_of_one(const Bounds *bounds, int m);

/* The first fields of a BoundMethods. */
#define GAIN_METHODS(gain_rule)                                                        \
	gains_prepare, gains_screen, gains_weigh, gains_judge, gains_best_weight,          \
		.rule = (gain_rule)

#endif
