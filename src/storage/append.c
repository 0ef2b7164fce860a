/*
 * The WAL record for an append to a leaf, which is nearly every record.
 *
 * GenericXLogFinish() finds what changed by comparing two copies of the page a
 * byte at a time, which would be two thirds of an insert.  An append knows its
 * three changes, so it writes that same generic record itself: for each change,
 * an offset, a length and the bytes.  That layout is the same in every supported
 * major: test/t/040_standby.pl has a standby compare each page that it replays.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"

#include "storage/page.h"

#define FRAGMENT_COUNT 3

static char *
put_fragment(char *to, const char *page, int first, int end)
{
	OffsetNumber place[2] = {first, end - first};

	memcpy(to, place, sizeof(place));
	memcpy(to + sizeof(place), page + first, end - first);
	return to + sizeof(place) + (end - first);
}

/* The leaf is locked exclusively, and its tail has room. */
void
append_and_log(Tree *tree, Buffer buffer, const Posting *posting)
{
	Page page = BufferGetPage(buffer);
	const PageHeaderData *header = (PageHeader) page;
	int lower = header->pd_lower;
	int upper = header->pd_upper;

	START_CRIT_SECTION();
	leaf_append(page, posting);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(tree->index))
	{
		char record[FRAGMENT_COUNT * 2 * sizeof(OffsetNumber) +
					2 * sizeof(LocationIndex) + sizeof(TailSlot) + TAIL_BODY_BYTES +
					SKETCH_MAX_BYTES];
		char *end = put_fragment(record, page, offsetof(PageHeaderData, pd_lower),
								 offsetof(PageHeaderData, pd_special));
		XLogRecPtr lsn;

		end = put_fragment(end, page, lower, header->pd_lower);
		end = put_fragment(end, page, header->pd_upper, upper);

		XLogBeginInsert();
		XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
		XLogRegisterBufData(0, record, (int) (end - record));
		lsn = XLogInsert(RM_GENERIC_ID, 0);
		PageSetLSN(page, lsn);
	}
	END_CRIT_SECTION();
}
