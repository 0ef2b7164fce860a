/*
 * Listing a set of forms.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "storage/form.h"

int
form_set_list(const FormSet *set, Form **forms)
{
	int count = 0;

	*forms = palloc(pg_popcount((const char *) set, sizeof(*set)) * sizeof(Form));
	for (int i = 0; i < (int) lengthof(set->words); i++)
	{
		for (uint64 word = set->words[i]; word != 0; word &= word - 1)
			(*forms)[count++] = (Form){i * 64 + pg_rightmost_one_pos64(word)};
	}
	return count;
}
