/*
 * The settings.
 */
#ifndef KTLSH_SETTINGS_H
#define KTLSH_SETTINGS_H

#include "access/genam.h"

#include "lsh/lsh.h"

/* How a range search chooses its buckets. */
typedef struct ProbeRule
{
	Scheme scheme;
	int cap; /* anything but NO_PROBE_CAP may lose rows */
} ProbeRule;

extern void define_settings(void);
extern bool runs_as_user(void);
extern ProbeRule probe_rule_in_force(void);
extern ProbeRule probe_rule_for_scan(IndexScanDesc scan);
extern const char *scheme_name(Scheme scheme);

#endif
