/*
 * A case's two rankings, as values.  A tie's items stay in the case's order, on which
 * nothing here may depend.
 */
#include "postgres.h"

#include "property.h"
#include "topk/encode.h"

/* Text items are of every size up to this. */
#define LONGEST_WORD 27

/* A text item whose first bytes are the hash that it gets. */
typedef struct HashedWord
{
	uint64 hash;
	int64 item;
} HashedWord;

static Topk
encode(const Case *c, Side side, const TopkItem *items)
{
	int length = side_length(c, side);
	bool *tied = c->widest_tie[side] > 0 ? palloc(length) : NULL;

	for (int i = 0; tied != NULL && i < length; i++)
		tied[i] = c->ties[side][i].start < i;
	return topk_from_datum(topk_encode_tied(items, tied, length));
}

/* Words of one size differ only in up to three bytes in their middle. */
static TopkItem
word_for(int item, char *bytes)
{
	int size = item < 3 ? item : 3 + item % (LONGEST_WORD - 2);

	memset(bytes, 'w', size);
	for (int i = 0; item >= 3 && i < 3; i++)
		bytes[(size - 3) / 2 + i] = (char) ('0' + (item >> 6 * i & 63));
	return (TopkItem){bytes, size};
}

Topk
named_ranking(const Case *c, Side side, Naming naming)
{
	int length = side_length(c, side);
	TopkItem *items = palloc(length * sizeof(TopkItem));
	char *words = palloc(length * LONGEST_WORD);

	for (int i = 0; i < length; i++)
	{
		int item = side == QUERY ? i : c->row[i];
		Naming kind = naming;

		if (naming == NAMING_MIXED)
			kind = item % 5 < 3 ? NAMING_INT32 : item % 5 - 2;
		if (kind == NAMING_TEXT)
			items[i] = word_for(item, words + i * LONGEST_WORD);
		else
			items[i] =
				(TopkItem){NULL, kind == NAMING_INT32 ? 2 - item : (int64) item << 32};
	}
	return encode(c, side, items);
}

static uint64
draw_hash(int item, Collisions collisions)
{
	uint64 list = item + 1;
	uint64 subkey = item;
	uint64 byte = item % 256;

	if (collisions == COLLIDE_SOME_BYTES)
		byte = draw(2) ? byte : draw(256);
	else if (collisions == COLLIDE_MOST_BYTES)
		byte = draw(4);
	else if (collisions == COLLIDE_SUBKEYS)
		subkey = draw(2);
	else if (collisions == COLLIDE_LISTS)
		list = 1 + draw(2);
	else if (collisions == COLLIDE_WITH_MARKERS)
	{
		list = draw(2) ? list : 0;
		subkey = draw(2) ? subkey : END_SUBKEY;
	}
	return list << 40 | subkey << 16 | byte;
}

Hashed
hash_case(const Case *c, Collisions collisions)
{
	HashedWord *words = palloc(c->items * sizeof(HashedWord));
	TopkItem *items = palloc(Max(c->m, c->n) * sizeof(TopkItem));
	Hashed hashed = {.query = palloc(c->n * sizeof(uint64)),
					 .row = palloc(c->m * sizeof(uint64)),
					 .sketch = palloc(c->m)};

	for (int item = 0; item < c->items; item++)
		words[item] = (HashedWord){draw_hash(item, collisions), item};
	for (Side side = 0; side < SIDES; side++)
	{
		for (int i = 0; i < side_length(c, side); i++)
		{
			const HashedWord *word = &words[side == QUERY ? i : c->row[i]];

			items[i] = (TopkItem){(const char *) word, sizeof(*word)};
			(side == QUERY ? hashed.query : hashed.row)[i] = word->hash;
		}
		hashed.rankings[side] = encode(c, side, items);
	}
	for (int i = 0; i < c->m; i++)
		hashed.sketch[i] = sketch_byte(hashed.row[i]);
	return hashed;
}
