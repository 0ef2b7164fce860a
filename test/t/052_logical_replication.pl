# Logical replication of rankings, as text and in binary, into indexed tables.
use strict;
use warnings;

use MainJob;
use Test::More;

my $publisher = new_server('publisher', allows_streaming => 'logical');
my $subscriber = new_server('subscriber');
my @formats = qw(text binary);

# "keyless" finds the row to change by comparing whole rows, rankings included.
my $keyless = q{
	CREATE TABLE keyless (ranking topk, several topk[], version int);
	ALTER TABLE keyless REPLICA IDENTITY FULL;
	CREATE INDEX keyless_ranking ON keyless USING ktlsh (ranking);};

# These two find it by a ranking that differs from others only in its ties.
my $tied = q{
	CREATE TABLE tied (ranking topk PRIMARY KEY, version int);
	CREATE TABLE tied_keyless (LIKE tied);
	ALTER TABLE tied_keyless REPLICA IDENTITY FULL;};

$publisher->safe_psql(
	'postgres', qq{
	CREATE EXTENSION ktlsh;
	@{[ lists_script(2000) ]}
	$keyless
	INSERT INTO keyless VALUES
		('[1,2,3]', '{"[1]",NULL}', 1), ('[1,3,2]', NULL, 1), ('[]', '{}', 1), (NULL, NULL, 1),
		(ARRAY['é', '', E'a\\tb\\n', '"\\', '007', '-9223372036854775808'], NULL, 1),
		(ARRAY(SELECT md5(i::text) FROM generate_series(1, 300) AS i), NULL, 1);
	$tied
	INSERT INTO tied VALUES
		('[1,2,3]', 1), ('[[1,2],3]', 1), ('[1,[2,3]]', 1), ('[[1,2,3]]', 1), ('[["é","",5]]', 1);
	INSERT INTO tied_keyless TABLE tied;
	CREATE PUBLICATION everything FOR TABLE lists, keyless, tied, tied_keyless;});

# The subscriber keeps the extension elsewhere, and its types have other OIDs.
$subscriber->append_conf('postgresql.conf',
	"search_path = 'public, ranks'\nwal_retrieve_retry_interval = 50ms");
$subscriber->reload;
for my $format (@formats)
{
	my $binary = $format eq 'binary' ? 'true' : 'false';

	$subscriber->safe_psql('postgres', "CREATE DATABASE in_$format");
	$subscriber->safe_psql(
		"in_$format", qq{
		SET search_path = public, ranks;
		CREATE SCHEMA ranks;
		CREATE EXTENSION ktlsh SCHEMA ranks;
		@{[ lists_script(2000) ]}
		TRUNCATE lists;
		$keyless
		$tied
		CREATE SUBSCRIPTION in_$format CONNECTION '@{[ $publisher->connstr ]} dbname=postgres'
			PUBLICATION everything WITH (binary = $binary);});
}

sub check_subscribers
{
	my ($stage) = @_;
	my $contents = q{
		SELECT count(*), md5(string_agg(lists::text, '' ORDER BY id)) FROM lists;
		SELECT version, topk_length(ranking), md5(keyless::text) FROM keyless ORDER BY ranking;
		SELECT version, md5(ranking::text) FROM tied ORDER BY ranking;
		SELECT version, md5(ranking::text) FROM tied_keyless ORDER BY ranking;};

	for my $format (@formats)
	{
		$subscriber->wait_for_subscription_sync($publisher, "in_$format", "in_$format");
		is( $subscriber->safe_psql("in_$format", $contents),
			$publisher->safe_psql('postgres', $contents),
			"$format, $stage: same rows");
		succeeds(
			$subscriber, "in_$format",
			"ANALYZE lists; CALL check_lists(); SELECT ktlsh_check('keyless_ranking');",
			"$format, $stage: the indexes are sound, and give the table's answers");
	}
}

check_subscribers('first copy');

$publisher->safe_psql(
	'postgres', q{
	CALL add_lists(2000, 2499);
	UPDATE lists SET ranking = topk_head(ranking, 9) WHERE id % 5 = 0;
	DELETE FROM lists WHERE id % 7 = 0;

	UPDATE keyless SET version = 2;
	UPDATE keyless SET ranking = '[3,2,"one"]' WHERE ranking = '[1,2,3]';
	DELETE FROM keyless WHERE ranking = '[1,3,2]';
	INSERT INTO keyless SELECT topk_head(ranking, 299), ARRAY[ranking], 3
		FROM keyless WHERE topk_length(ranking) > 3;

	UPDATE tied SET version = 2 WHERE ranking = '[1,[2,3]]';
	UPDATE tied_keyless SET version = 2 WHERE ranking = '[1,[2,3]]';
	DELETE FROM tied WHERE ranking = '[[1,2,3]]';
	DELETE FROM tied_keyless WHERE ranking = '[[1,2,3]]';
	INSERT INTO tied_keyless VALUES (ARRAY[ARRAY(SELECT generate_series(1, 40000))], 3);});
check_subscribers('changes');

done_testing();
