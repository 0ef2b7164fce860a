-- Casts
--
-- None is implicit: int[] = int[] would then match topk = topk as well as
-- anyarray = anyarray, and be ambiguous in the whole database.

CREATE FUNCTION topk_from_array(smallint[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(smallint[]) IS 'cast smallint[] to topk';
CREATE CAST (smallint[] AS topk) WITH FUNCTION topk_from_array(smallint[]) AS ASSIGNMENT;
COMMENT ON CAST (smallint[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_smallint_array(topk) RETURNS smallint[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_smallint_array(topk) IS 'cast topk to smallint[]';
CREATE CAST (topk AS smallint[]) WITH FUNCTION topk_to_smallint_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS smallint[]) IS 'the items, best first';

CREATE FUNCTION topk_from_array(integer[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(integer[]) IS 'cast integer[] to topk';
CREATE CAST (integer[] AS topk) WITH FUNCTION topk_from_array(integer[]) AS ASSIGNMENT;
COMMENT ON CAST (integer[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_integer_array(topk) RETURNS integer[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_integer_array(topk) IS 'cast topk to integer[]';
CREATE CAST (topk AS integer[]) WITH FUNCTION topk_to_integer_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS integer[]) IS 'the items, best first';

CREATE FUNCTION topk_from_array(bigint[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(bigint[]) IS 'cast bigint[] to topk';
CREATE CAST (bigint[] AS topk) WITH FUNCTION topk_from_array(bigint[]) AS ASSIGNMENT;
COMMENT ON CAST (bigint[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_bigint_array(topk) RETURNS bigint[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_bigint_array(topk) IS 'cast topk to bigint[]';
CREATE CAST (topk AS bigint[]) WITH FUNCTION topk_to_bigint_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS bigint[]) IS 'the items, best first';

CREATE FUNCTION topk_from_array(text[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(text[]) IS 'cast text[] to topk';
CREATE CAST (text[] AS topk) WITH FUNCTION topk_from_array(text[]) AS ASSIGNMENT;
COMMENT ON CAST (text[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_text_array(topk) RETURNS text[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_text_array(topk) IS 'cast topk to text[]';
CREATE CAST (topk AS text[]) WITH FUNCTION topk_to_text_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS text[]) IS 'the items, best first';

CREATE FUNCTION topk_from_array(varchar[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(varchar[]) IS 'cast varchar[] to topk';
CREATE CAST (varchar[] AS topk) WITH FUNCTION topk_from_array(varchar[]) AS ASSIGNMENT;
COMMENT ON CAST (varchar[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_varchar_array(topk) RETURNS varchar[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_varchar_array(topk) IS 'cast topk to varchar[]';
CREATE CAST (topk AS varchar[]) WITH FUNCTION topk_to_varchar_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS varchar[]) IS 'the items, best first';

CREATE FUNCTION topk_from_array(uuid[]) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_array(uuid[]) IS 'cast uuid[] to topk';
CREATE CAST (uuid[] AS topk) WITH FUNCTION topk_from_array(uuid[]) AS ASSIGNMENT;
COMMENT ON CAST (uuid[] AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_uuid_array(topk) RETURNS uuid[]
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_uuid_array(topk) IS 'cast topk to uuid[]';
CREATE CAST (topk AS uuid[]) WITH FUNCTION topk_to_uuid_array(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS uuid[]) IS 'the items, best first';

CREATE FUNCTION topk_from_json(json) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_json(json) IS 'cast json to topk';
CREATE CAST (json AS topk) WITH FUNCTION topk_from_json(json) AS ASSIGNMENT;
COMMENT ON CAST (json AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_json(topk) RETURNS json
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_json(topk) IS 'cast topk to json';
CREATE CAST (topk AS json) WITH FUNCTION topk_to_json(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS json) IS 'the items, best first';

CREATE FUNCTION topk_from_jsonb(jsonb) RETURNS topk
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_from_jsonb(jsonb) IS 'cast jsonb to topk';
CREATE CAST (jsonb AS topk) WITH FUNCTION topk_from_jsonb(jsonb) AS ASSIGNMENT;
COMMENT ON CAST (jsonb AS topk) IS 'the ranking of these items, best first';

CREATE FUNCTION topk_to_jsonb(topk) RETURNS jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION topk_to_jsonb(topk) IS 'cast topk to jsonb';
CREATE CAST (topk AS jsonb) WITH FUNCTION topk_to_jsonb(topk) AS ASSIGNMENT;
COMMENT ON CAST (topk AS jsonb) IS 'the items, best first';

