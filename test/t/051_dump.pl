# pg_dump and restore, with the extension in a schema of its own.
use strict;
use warnings;

use MainJob;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_server('main');
my $directory = PostgreSQL::Test::Utils::tempdir;
my $q = "'[0,1,2,3,4,5,6,7,8,9]'";

$node->safe_psql('postgres', 'CREATE DATABASE original');
$node->safe_psql(
	'original', qq{
	CREATE SCHEMA ranks;
	CREATE EXTENSION ktlsh SCHEMA ranks;
	SET search_path = public, ranks;
	@{[ lists_script(3000) ]}

	CREATE TABLE arrays AS SELECT id, ranking::text[] AS items FROM lists;
	CREATE INDEX lists_ranking_cast ON arrays USING ktlsh ((items::topk))
		WITH (pairs = 'all', fillfactor = 70) WHERE id < 1000;
	CREATE INDEX lists_ranking_head ON arrays USING ktlsh (to_topk(items, 5));

	CREATE TABLE parts (id bigint, ranking topk(10)) PARTITION BY HASH (ranking);
	CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	CREATE INDEX ON parts USING ktlsh (ranking);
	INSERT INTO parts SELECT * FROM lists WHERE id < 200;

	CREATE DOMAIN ballot AS topk CHECK (topk_length(VALUE) < 20);
	CREATE TABLE oddities (
		ranking ballot DEFAULT '[1,"a"]' UNIQUE,
		head topk GENERATED ALWAYS AS (topk_head(ranking, 2)) STORED,
		several topk[],
		ball topk_ball);
	INSERT INTO oddities (ranking, several, ball) VALUES
		('[]', '{}', topk_ball('[]', 'NaN', true)),
		(NULL, '{NULL}', NULL),
		(ARRAY['é', '', E'a\\tb\\n', '\\.', '"', '007', 'NULL', '-9223372036854775808'],
		 ARRAY['["{,}"]', '[1]']::topk[], kendall_k0_ball('["<"]', 3)),
		('[1,["b","a"],2]', ARRAY['[[1,2]]']::topk[], topk_ball('[[1,2],3]', 0.5, false));

	CREATE TABLE tied (ranking topk(3) DEFAULT '[[2,1],3]' UNIQUE) PARTITION BY HASH (ranking);
	CREATE TABLE tied0 PARTITION OF tied FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE tied1 PARTITION OF tied FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	INSERT INTO tied VALUES (DEFAULT), ('[1,2,3]'), ('[1,[2,3]]'), ('[[1,2,3]]'), ('[["é","]"],""]');
	CREATE TABLE longest AS SELECT ARRAY[ARRAY(SELECT generate_series(1, 40000))]::topk AS ranking;

	CREATE VIEW near AS SELECT id FROM lists WHERE ranking <~> $q < 0.3;
	CREATE VIEW nearest AS SELECT kendall_k0(ranking, $q) FROM lists ORDER BY 1 LIMIT 5;
	CREATE MATERIALIZED VIEW twins AS
		SELECT a.id, b.id AS twin FROM lists a JOIN lists b ON a.ranking <~> b.ranking < 0.1
		WHERE a.id < 20 ORDER BY 1, 2;
	CREATE FUNCTION similar_to(q topk) RETURNS SETOF bigint STABLE
	BEGIN ATOMIC
		SELECT id FROM lists WHERE ranking <~> q < 0.3;
	END;});

# Recent versions of pg_dump put a random key on their \restrict lines.
sub dump_text
{
	my ($database) = @_;
	my $file = "$directory/$database.sql";

	system_or_bail('pg_dump', '--no-sync', '--file', $file, $node->connstr($database));
	return slurp_file($file) =~ s/^\\(un)?restrict .*//mgr;
}

my $original = dump_text('original');
my $archive = "$directory/original.dump";
system_or_bail('pg_dump', '--no-sync', '--format=custom', '--file', $archive,
	$node->connstr('original'));
like(
	$original,
	qr/USING ktlsh .*ranks\.topk.* WITH \(pairs='all', fillfactor='70'\) WHERE/,
	'the dump keeps the expression, the options and the predicate');

my %restore = (
	plain => [ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-f', "$directory/original.sql" ],
	custom => [ 'pg_restore', '--exit-on-error', '--jobs=2', $archive ]);

for my $format (sort keys %restore)
{
	my ($program, @arguments) = @{ $restore{$format} };

	$node->safe_psql('postgres', "CREATE DATABASE $format");
	command_ok([ $program, '--dbname', $node->connstr($format), @arguments ],
		"$format: restores");
	ok(dump_text($format) eq $original, "$format: same objects and data");
	is( $node->safe_psql(
			$format, q{
			SET search_path = public, ranks;
			SELECT string_agg(ranking::text, ' ' ORDER BY ranking) FROM tied WHERE ranking < '[2]';
			SELECT topk_length(topk_head(ranking, 1)) FROM longest;}),
		"[1,2,3] [1,[2,3]] [[1,2],3] [[1,2,3]]\n40000",
		"$format: ties are kept");
	is( $node->safe_psql($format, 'TABLE twins'),
		$node->safe_psql('original', 'TABLE twins'),
		"$format: same materialized view");
	is( $node->safe_psql(
			$format,
			"SELECT pairs, fillfactor, rows FROM ranks.ktlsh_stats('lists_ranking_cast')"),
		'all|70|1000',
		"$format: the index is built with its options");
	succeeds(
		$node, $format, qq{
		ANALYZE lists, arrays;
		CALL check_query('SELECT id FROM near ORDER BY id', 'Index Cond');
		CALL check_query('TABLE nearest', 'Order By');
		CALL check_query(\$\$SELECT * FROM similar_to($q) ORDER BY 1\$\$, 'Index Cond');

		SET search_path = public, ranks;
		CALL check_query(\$\$SELECT id FROM arrays WHERE items::topk <~> $q < 0.3 AND id < 1000
			ORDER BY id\$\$, 'lists_ranking_cast');
		CALL check_query(\$\$SELECT id FROM arrays WHERE to_topk(items, 5) <~> $q < 0.3
			ORDER BY id\$\$, 'lists_ranking_head');
		SELECT ktlsh_check(pg_class.oid) FROM pg_class JOIN pg_am ON pg_am.oid = relam
		WHERE amname = 'ktlsh' AND relkind = 'i';},
		"$format: the indexes are sound, and are used");
}

done_testing();
