/*
 * The settings.
 */
#ifndef KTLSH_SETTINGS_H
#define KTLSH_SETTINGS_H

#include "lsh/lsh.h"

/* How a range search chooses its buckets. */
typedef struct ProbeRule
{
	Scheme scheme;
	int cap; /* anything but NO_PROBE_CAP may lose rows */
} ProbeRule;

extern void define_settings(void);
extern ProbeRule probe_rule_in_force(void);
extern const char *scheme_name(Scheme scheme);

#endif
