/*
 * After VACUUM: taking off the metapage the lengths and ties that no row has any more.
 *
 * Every search plans for each length that the metapage lists, so one that is left over
 * from a dead row would make it read lists for nothing.  Leaving one there is always
 * safe.  Taking off one that a row has would hide that row from searches.
 *
 * An insert reads the metapage before it writes its postings, and relies on what it
 * read.  So nothing may be taken off while anyone is inserting.  A statement that
 * inserts holds a RowExclusiveLock on the index, so a ShareLock keeps all such out.  A
 * transaction that is between statements holds none, but its rows are in the length
 * lists by then, where they count like any others.
 *
 * As when VACUUM truncates a table, the work is done only if the lock can be had
 * without a wait, and is abandoned as soon as a writer wants in.  The next VACUUM that
 * removes rows from the index then tries again.
 *
 * A scan that is running keeps the copy of the metapage that it read.  That lists too
 * much, which does no harm.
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

/* Is anyone waiting for a lock that conflicts with our ShareLock? */
static bool
writer_is_waiting(Relation index)
{
	return LockHasWaitersRelation(index, ShareLock);
}

/*
 * Could any row have this form?  The length lists show a row's length, but not whether
 * it is sketched or placed, so the answer is yes if any row has the length.  There is
 * one exception: a short row is placed only for its ties, so if the index files ties
 * and has none, no short row is placed.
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

/*
 * Take off the forms that no row can have, and the widest tie if no tied row is left.
 * An index that does not file its ties knows that only once it has no placed row.
 */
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

/*
 * "live" has the forms that a sweep of the whole index has just found to be in use.  It
 * only tells whether there is anything to gain, since writers ran beside that sweep.
 */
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
