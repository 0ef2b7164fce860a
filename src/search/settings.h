/*
 * The settings.
 */
#ifndef KTLSH_SETTINGS_H
#define KTLSH_SETTINGS_H

#include "lsh/lsh.h"

extern int setting_probes;

extern void define_settings(void);
extern Scheme scheme_in_force(void);
extern const char *scheme_name(Scheme scheme);

#endif
