/*
 * After VACUUM: taking off the metapage the lengths and ties that no row has any more.
 *
 * Every search plans for each length that the metapage lists, so one that is left over
 * from a dead row would make it read lists for nothing.
 *
 * An insert reads the metapage before it writes its postings, and relies on what it
 * read. So nothing may be taken off while anyone is inserting.  As when VACUUM
 * truncates a table, the work is done only if writers can be locked out without a wait,
 * and is abandoned as soon as one wants in.  A later VACUUM then tries again.
 */
#include "postgres.h"

#include "storage/lmgr.h"

#include "index/index.h"

/* What the length lists hold. */
typedef struct Present
{
	bool lengths[TOPK_MAX_ITEMS + 1];
	bool ties;
} Present;

/* A PostingVisitor. */
static void
note_row(const Posting *posting, void *state)
{
	Present *present = state;
	uint16 subkey = bucket_subkey(posting->key.bucket);

	if (subkey <= TOPK_MAX_ITEMS)
		present->lengths[subkey] = true;
	present->ties |= subkey_is_tie(subkey);
}

static bool
writer_is_waiting(Relation index)
{
	return LockHasWaitersRelation(index, ShareLock);
}

/* Length lists do not show a row's kind, but a short row is placed only for its ties.
 */
static bool
may_be_present(const Present *present, const Layout *layout, Form form)
{
	if (!form_is_valid(form))
		return true;
	if (form_kind(form) == POSTING_PLACED &&
		form_length(form) <= layout->longest_sketched && layout->files_ties &&
		!present->ties)
		return false;
	return present->lengths[form_length(form)];
}

static void
forget_absent(Tree *tree, const Present *present)
{
	TreeMeta meta;
	Layout layout = read_layout(tree, &meta);
	FormSet absent = {0};
	Form *forms;
	int count = form_set_list(&meta.forms, &forms);
	bool has_absent = false;
	bool has_placed = false;
	bool ties_are_gone;

	for (int i = 0; i < count; i++)
	{
		if (may_be_present(present, &layout, forms[i]))
			has_placed |= form_kind(forms[i]) == POSTING_PLACED;
		else
		{
			form_set_add(&absent, forms[i]);
			has_absent = true;
		}
	}
	ties_are_gone = layout.files_ties ? !present->ties : !has_placed;
	if (has_absent || (ties_are_gone && meta.high_water > 0))
		tree_forget_rows(tree, &absent, ties_are_gone);
	pfree(forms);
}

/* "live" has the forms that a sweep of the whole index has just found to be in use. */
void
forget_dead_forms(Tree *tree, const FormSet *live)
{
	TreeMeta meta;
	Layout layout = read_layout(tree, &meta);
	bool has_dead = false;
	Present *present;

	for (size_t i = 0; i < lengthof(live->words); i++)
		has_dead |= (meta.forms.words[i] & ~live->words[i]) != 0;
	if (!has_dead || !ConditionalLockRelation(tree->index, ShareLock))
		return;

	/* Rows may have come in behind the sweep, so look again. */
	present = palloc0(sizeof(Present));
	if (tree_walk_until(tree, length_lists_end(&layout), note_row, present,
						writer_is_waiting))
		forget_absent(tree, present);
	pfree(present);
	UnlockRelation(tree->index, ShareLock);
}
