/*
 * Inner pages.  Each has a downlink for each child: the child's block, and the lowest
 * key that it covers.  The first downlink's key is the page's own low key.  page.h has
 * the layout.
 */
#include "postgres.h"

#include "storage/page.h"

static inline uint16 *
order_of(const char *page)
{
	return (uint16 *) (page + NODE_START);
}

static inline Downlink *
downlink_at(const char *page, int number)
{
	return (Downlink *) (page + PAGE_END) - 1 - number;
}

static inline Downlink
downlink_make(TreeKey key, BlockNumber child)
{
	return (Downlink){key.bucket << 16 | key.tid >> 32, (uint32) key.tid, child};
}

static inline const Downlink *
downlink_in_order(const Inner *node, int position)
{
	const char *page = node->page;
	int number = order_of(page)[position];

	if (unlikely(number >= node_header(page)->count))
		tree_report_damage(node->tree, node->block,
						   "A downlink lies outside the page.");
	return downlink_at(page, number);
}

static inline bool
starts_by(const Inner *node, int position, Downlink wanted)
{
	const Downlink *link = downlink_in_order(node, position);

	return (link->key_head < wanted.key_head) |
		   ((link->key_head == wanted.key_head) & (link->key_rest <= wanted.key_rest));
}

/*
 * The position of the child that covers the key.  The search goes by quarters while it
 * can, since the processor makes the three comparisons at once.
 */
int
inner_search(Inner node, TreeKey key)
{
	Downlink wanted = downlink_make(key, InvalidBlockNumber);
	int count = node_header(node.page)->count;
	int position = 0;

	for (; count >= 4; count -= count / 4 * 3)
	{
		int step = count / 4;

		position += step * (starts_by(&node, position + step, wanted) +
							starts_by(&node, position + 2 * step, wanted) +
							starts_by(&node, position + 3 * step, wanted));
	}
	for (; count > 1; count -= count / 2)
		position += starts_by(&node, position + count / 2, wanted) * (count / 2);
	return position;
}

/*
 * The downlink at a position.  Just past the last one, this gives the page's high key
 * and no block, so that the next position always tells where a child's keys end.
 */
ChildLink
inner_get(Inner node, int position)
{
	const char *page = node.page;
	const Downlink *link;

	if (position == node_header(page)->count)
		return (ChildLink){node_header(page)->high, InvalidBlockNumber};
	link = downlink_in_order(&node, position);
	return (ChildLink){
		{link->key_head >> 16, (link->key_head & 0xFFFF) << 32 | link->key_rest},
		link->child};
}

void
inner_insert(Page page, int position, TreeKey key, BlockNumber child)
{
	NodeHeader *node = node_header(page);
	uint16 *order = order_of(page);

	Assert(node->count < INNER_MAX_DOWNLINKS && position <= node->count);
	memmove(order + position + 1, order + position,
			(node->count - position) * sizeof(uint16));
	order[position] = node->count;
	*downlink_at(page, node->count++) = downlink_make(key, child);
	((PageHeader) page)->pd_lower += sizeof(uint16);
	((PageHeader) page)->pd_upper -= sizeof(Downlink);
}

/* Append another page's downlinks, from position "first" up to but not with "last". */
void
inner_append_from(Page page, const Tree *tree, Buffer source, int first, int last)
{
	for (int position = first; position < last; position++)
	{
		ChildLink link = inner_get(inner_of(tree, source), position);

		inner_insert(page, node_header(page)->count, link.low, link.block);
	}
}
