/*
 * Private copies of inner pages, for a scan that descends again and again, as in a
 * join.  Reading a copy takes no buffer lookup, pin or lock.
 *
 * A copy may be out of date.  That is safe, because it only suggests a leaf, and the
 * leaf's own range of keys shows whether it is the right one.  When it is not, all the
 * copies are dropped.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "storage/page.h"

/*
 * Making a copy costs as much as several visits, so a page is copied only after this
 * many.
 */
#define VISITS_BEFORE_COPY 8

/* The copies take no more than this many pages, nor a quarter of work_mem. */
#define MOST_COPIES 128

/*
 * A block's entry is its number modulo this.  If several blocks have the same entry,
 * the first to be copied keeps it.
 */
#define ENTRY_COUNT 509

#define ANY_LEVEL (-1)

typedef struct MapEntry
{
	BlockNumber block;
	int visits;
	char *copy; /* or NULL */
} MapEntry;

typedef struct Map
{
	MemoryContext context;
	int copies;
	MapEntry entries[ENTRY_COUNT];
} Map;

void
tree_keep_map(Tree *tree)
{
	tree->map = palloc0(sizeof(Map));
	tree->map->context = CurrentMemoryContext;
}

void
map_forget(Tree *tree)
{
	Map *map = tree->map;

	for (int i = 0; map != NULL && map->copies > 0; i++)
	{
		if (map->entries[i].copy == NULL)
			continue;
		pfree(map->entries[i].copy);
		map->entries[i] = (MapEntry){0};
		map->copies--;
	}
}

/* Count a visit to a locked inner page that has passed page_check(). */
void
map_visit(Tree *tree, Buffer buffer)
{
	Map *map = tree->map;
	BlockNumber block = BufferGetBlockNumber(buffer);
	MapEntry *entry = &map->entries[block % ENTRY_COUNT];

	if (entry->copy != NULL ||
		map->copies >= Min(MOST_COPIES, work_mem / 4 / (BLCKSZ / 1024)))
		return;
	if (entry->block != block)
		*entry = (MapEntry){block};
	if (++entry->visits >= VISITS_BEFORE_COPY)
	{
		entry->copy = MemoryContextAlloc(map->context, BLCKSZ);
		memcpy(entry->copy, BufferGetPage(buffer), BLCKSZ);
		map->copies++;
	}
}

/*
 * The copy of a block, if there is one and it is that of the key's node at this level.
 */
static const char *
copy_of(const Map *map, BlockNumber block, TreeKey key, int level)
{
	const MapEntry *entry = &map->entries[block % ENTRY_COUNT];

	if (entry->block != block || entry->copy == NULL ||
		(level != ANY_LEVEL && node_header(entry->copy)->level != level) ||
		!node_covers(node_header(entry->copy), key))
		return NULL;
	return entry->copy;
}

/*
 * Descend towards the key's leaf through the copies alone, and return the leaf's
 * parent.
 *
 * If the parent has no copy, the result's "page" is NULL.  Its "block" is then the
 * parent's number if the copies got as far as naming it, and otherwise
 * InvalidBlockNumber.
 */
Inner
map_find_parent(const Tree *tree, TreeKey key)
{
	Inner node = {tree, NULL, ROOT_BLOCK};
	int level = ANY_LEVEL;

	if (tree->map != NULL)
		node.page = copy_of(tree->map, ROOT_BLOCK, key, level);
	while (node.page != NULL && node_header(node.page)->level > 1)
	{
		level = node_header(node.page)->level - 1;
		node.block = inner_get(node, inner_search(node, key)).block;
		node.page = copy_of(tree->map, node.block, key, level);
	}
	if (node.page == NULL && level != 1)
		node.block = InvalidBlockNumber;
	return node;
}
