/* The peers' K0, for rankings without ties and for those tied in pairs. */
#include "postgres.h"

#include "query.h"

/*
 * K0, or some value above the radius.  Each item of the row adds the query's items
 * that the query puts ahead of it and the row has not listed yet.  An item that the
 * query lacks comes after all.
 */
static pg_attribute_always_inline int64
untied_k0(PeerQuery *query, PeerItems row, int64 radius, bool is_long, Oid type)
{
	PeerWalk walk = start_walk(query, is_long);
	int64 total = 0;

	for (int i = 0; i < row.length && total <= radius; i++)
	{
		int position = next_position(query, &row, type);

		total += unlisted_before(&walk, position, is_long);
		list_position(&walk, position, is_long);
	}
	return total;
}

static inline int
start_of_pair(const PeerQuery *query, int position)
{
	return position == query->length ? position : position & ~1;
}

/*
 * The same where both rankings tie items 2i and 2i + 1, which the peer is spared
 * from storing.  Only strict orders count, so a pair of the row is listed before
 * either item adds anything, and an item is behind only the query's earlier pairs.
 */
static pg_attribute_always_inline int64
paired_k0(PeerQuery *query, PeerItems row, int64 radius, bool is_long, Oid type)
{
	PeerWalk walk = start_walk(query, is_long);
	int64 total = 0;

	for (int i = 0; i < row.length && total <= radius; i += 2)
	{
		int first = next_position(query, &row, type);

		list_position(&walk, first, is_long);
		if (likely(i + 1 < row.length))
		{
			int second = next_position(query, &row, type);

			list_position(&walk, second, is_long);
			total += unlisted_before(&walk, start_of_pair(query, second), is_long);
		}
		total += unlisted_before(&walk, start_of_pair(query, first), is_long);
	}
	return total;
}

static pg_attribute_always_inline int64
bounded_k0(PeerQuery *query, PeerItems row, int64 radius, bool is_paired)
{
	return is_paired ? FOR_WALK(paired_k0, query, row, radius)
					 : FOR_WALK(untied_k0, query, row, radius);
}

static inline double
normalize(int64 k0, int row_length, int query_length)
{
	if (row_length == 0 || query_length == 0)
		return row_length != query_length;
	return (double) k0 / ((double) row_length * query_length);
}

/* The largest K0 whose normalized distance is within theta, or -1. */
static int64
radius_for(double theta, int row_length, int query_length)
{
	int64 radius = (int64) (Min(Max(theta, 0), 1) * row_length * query_length) + 1;

	while (radius >= 0 && normalize(radius, row_length, query_length) > theta)
		radius--;
	return radius;
}

static pg_attribute_always_inline Datum
distance(FunctionCallInfo fcinfo, bool is_paired)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	int64 k0 = bounded_k0(query, row, PG_INT64_MAX, is_paired);

	PG_RETURN_FLOAT8(normalize(k0, row.length, query->length));
}

static pg_attribute_always_inline Datum
within(FunctionCallInfo fcinfo, bool is_paired)
{
	PeerQuery *query = cached_query(fcinfo);
	PeerItems row = items_from_datum(PG_GETARG_DATUM(0));
	double theta = PG_GETARG_FLOAT8(2);

	if (row.length != query->row_length || theta != query->theta)
	{
		query->row_length = row.length;
		query->theta = theta;
		query->radius = radius_for(theta, row.length, query->length);
	}
	PG_RETURN_BOOL(bounded_k0(query, row, query->radius, is_paired) <= query->radius);
}

PG_FUNCTION_INFO_V1(peer_distance);
Datum
peer_distance(PG_FUNCTION_ARGS)
{
	return distance(fcinfo, false);
}

PG_FUNCTION_INFO_V1(peer_within);
Datum
peer_within(PG_FUNCTION_ARGS)
{
	return within(fcinfo, false);
}

PG_FUNCTION_INFO_V1(peer_paired);
Datum
peer_paired(PG_FUNCTION_ARGS)
{
	return distance(fcinfo, true);
}

PG_FUNCTION_INFO_V1(peer_paired_within);
Datum
peer_paired_within(PG_FUNCTION_ARGS)
{
	return within(fcinfo, true);
}
