# Each way in which a statement reaches the planner, under ktlsh.probes.  For a role that
# does not own the table, only the client's own statements may be capped.
use strict;
use warnings;

use File::Copy qw(copy);
use MainJob;
use PostgreSQL::Test::Utils;
use Test::More;
use Wire;

my $node = new_server('main');

# Only the row's later items are in the query, so the count is 1, or 0 if it is capped.
my $near = q{FROM lists WHERE ranking <~> '[-99,-1,-2,-3,-4,-5,-6,-7,-8,-9]' < 0.2};
my $count = "SELECT count(*) AS n $near";

$node->safe_psql(
	'postgres', 'CREATE EXTENSION ktlsh;' . lists_script(2000) . qq{
	INSERT INTO lists VALUES (-1, '[-1,-2,-3,-4,-5,-6,-7,-8,-9,-10]');
	CREATE TABLE lists_other AS SELECT id FROM lists;
	ANALYZE;
	CREATE ROLE owner;
	CREATE ROLE reader;
	CREATE ROLE member IN ROLE owner;
	ALTER TABLE lists OWNER TO owner;
	GRANT SELECT ON lists, lists_other TO PUBLIC;});
like($node->safe_psql('postgres', "EXPLAIN $count"), qr/lists_ranking/, 'the query uses the index');
is($node->safe_psql('postgres', "SET enable_indexscan = off; SET enable_bitmapscan = off; $count"),
	1, 'a sequential scan finds the row');

sub session
{
	my ($role) = @_;
	my $session = Wire->new($node);

	$session->simple("LOAD 'ktlsh'; SET ROLE $role; SET ktlsh.probes = 1; SET plan_cache_mode = force_generic_plan");
	return $session;
}

my %protocols = (
	simple => sub { $_[0]->simple($_[1]) },
	unnamed => sub { $_[0]->extended($_[1]) },
	named => sub { $_[0]->extended($_[1], 'named') });

# Run statements on a new session, and return the last value.
sub run
{
	my ($role, $protocol, @statements) = @_;
	my $session = session($role);

	return (grep { defined } map { $protocols{$protocol}->($session, $_) } @statements)[-1];
}

for my $protocol (sort keys %protocols)
{
	for my $statements (
		[$count],

		# The server plans a copy of a query whose outer join it has made an inner one.
		[ $count =~ s/FROM lists/FROM lists_other LEFT JOIN lists USING (id)/r ],
		["COPY ($count) TO STDOUT"],
		[ "PREPARE p AS $count", 'EXECUTE p' ],
		[ "PREPARE p AS $count", 'EXPLAIN EXECUTE p', 'EXECUTE p' ],
		[ "PREPARE p AS $count", 'CREATE TEMP TABLE t AS EXECUTE p', 'TABLE t' ],
		[ "CREATE TEMP TABLE t AS $count", 'TABLE t' ],
		[ 'BEGIN', "DECLARE c CURSOR FOR $count", 'FETCH c' ])
	{
		is(run('reader', $protocol, @$statements), 0, "capped, $protocol: " . "@$statements" =~ s/\Q$count/.../r);
	}
}

# A C function can plan without SPI, and so without a trace in the context of an error.
my $build = PostgreSQL::Test::Utils::tempdir;
my ($pgxs) = run_command([ 'pg_config', '--pgxs' ]);

$ENV{CCACHE_DISABLE} = 1;
copy('test/planner/own_plan.c', $build) or die "could not copy own_plan.c: $!";
system_or_bail('make', '-s', '-C', $build, '-f', $pgxs, "PGXS=$pgxs", 'MODULES=own_plan', 'with_llvm=no');
$node->safe_psql('postgres', "CREATE FUNCTION count_rows(text) RETURNS bigint AS '$build/own_plan' LANGUAGE C");

my %bodies = (
	sql => "LANGUAGE sql AS \$f\$$count\$f\$",
	sql_atomic => "LANGUAGE sql BEGIN ATOMIC $count; END",
	plpgsql => "LANGUAGE plpgsql AS \$f\$BEGIN RETURN ($count); END\$f\$",
	plpgsql_dynamic => "LANGUAGE plpgsql AS \$f\$DECLARE n bigint; BEGIN EXECUTE \$q\$$count\$q\$ INTO n; RETURN n; END\$f\$",
	plpgsql_cursor => "LANGUAGE plpgsql AS \$f\$DECLARE r record; BEGIN FOR r IN $count LOOP RETURN r.n; END LOOP; END\$f\$",
	c => "LANGUAGE sql RETURN count_rows(\$q\$SELECT $near\$q\$)",
	plperl => "LANGUAGE plperl AS \$f\$\$_SHARED{p} ||= spi_prepare(q|$count|); spi_exec_prepared(\$_SHARED{p})->{rows}[0]{n}\$f\$",
	plpython3u => "LANGUAGE plpython3u AS \$f\$return SD.setdefault('p', plpy.prepare(\"$count\")).execute()[0]['n']\$f\$",
	pltcl => "LANGUAGE pltcl AS \$f\$spi_exec {$count}; return \$n\$f\$");

for my $language (qw(plperl plpython3u pltcl))
{
	next if $node->psql('postgres', "CREATE EXTENSION $language") == 0;
	note "$language is not installed";
	delete $bodies{$language};
}

for my $name (sort keys %bodies)
{
	my $f = "in_$name";

	# The policy passes its row only if the function misses the near one.
	$node->safe_psql(
		'postgres', qq{
		CREATE FUNCTION $f() RETURNS bigint $bodies{$name};
		CREATE PROCEDURE ${f}_call(n bigint, OUT same bigint) LANGUAGE sql AS 'SELECT n';
		CREATE TABLE ${f}_hidden AS SELECT 1;
		CREATE POLICY p ON ${f}_hidden USING ($f() = 0);
		ALTER TABLE ${f}_hidden ENABLE ROW LEVEL SECURITY;
		CREATE TABLE ${f}_checked (n bigint);
		CREATE FUNCTION ${f}_trigger() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.n := $f(); RETURN NEW; END';
		CREATE TRIGGER t BEFORE INSERT ON ${f}_checked FOR EACH ROW EXECUTE FUNCTION ${f}_trigger();
		GRANT ALL ON ${f}_hidden, ${f}_checked TO reader;});
	is(run('owner', 'simple', "SELECT $f()"), 0, "$name: the owner's function is capped");

	# Whichever way first plans the function's statement, the policy then uses that plan.
	my $session = session('reader');

	is($session->call($f), 1, "$name: exact by the fast path");
	is($session->simple("SELECT count(*) FROM ${f}_hidden"), 0, "$name: the policy then holds");
	for my $protocol (sort keys %protocols)
	{
		for my $statements (
			["SELECT $f()"],
			["CALL ${f}_call($f(), NULL)"],
			[ 'PREPARE p AS SELECT $1::bigint', "EXECUTE p($f())" ],
			[ 'BEGIN', "DECLARE c CURSOR FOR SELECT $f()", 'FETCH c' ],
			[ "DO 'BEGIN CREATE TEMP TABLE t AS SELECT $f(); END'", 'TABLE t' ],
			["INSERT INTO ${f}_checked VALUES (0) RETURNING n"])
		{
			$session = session('reader');
			my @values = grep { defined } map { $protocols{$protocol}->($session, $_) } @$statements,
			  "SELECT count(*) FROM ${f}_hidden";

			is("@values", '1 0', "$name: exact, and the policy then holds, $protocol: @$statements");
		}
	}
}

# Statements that stand in a procedure or a DO block themselves.
$node->safe_psql(
	'postgres', qq{
	CREATE PROCEDURE by_sql(OUT n bigint) LANGUAGE sql AS \$f\$$count\$f\$;
	CREATE PROCEDURE by_plpgsql(OUT n bigint) LANGUAGE plpgsql AS \$f\$BEGIN COMMIT; n := ($count); END\$f\$;
	CREATE FUNCTION opened() RETURNS refcursor LANGUAGE plpgsql
		AS \$f\$DECLARE c refcursor := 'c'; BEGIN OPEN c FOR $count; RETURN c; END\$f\$;
	CREATE FUNCTION folded() RETURNS bigint IMMUTABLE $bodies{c};});
for my $protocol (sort keys %protocols)
{
	for my $statements (
		['CALL by_sql(NULL)'],
		['CALL by_plpgsql(NULL)'],
		['SELECT folded()'],
		[ "DO \$f\$BEGIN CREATE TEMP TABLE t AS $count; END\$f\$", 'TABLE t' ],
		[ 'BEGIN', 'SELECT opened()', 'FETCH c' ])
	{
		is(run('reader', $protocol, @$statements), 1, "exact, $protocol: " . "@$statements" =~ s/\Q$count/.../r);
	}
}

# A member of the owning role has its cached plans capped, and no other role has.
my $session = session('member');

is($session->simple('SELECT in_plpgsql()'), 0, "a member's function is capped");
is($session->simple('SET ROLE reader; SELECT in_plpgsql()'), 1, 'but not for the next role');
$session = session('owner');
is($session->simple('SELECT in_plpgsql()'), 0, "the owner's function is capped");
$node->safe_psql('postgres', 'ALTER TABLE lists OWNER TO CURRENT_USER');
is($session->simple('SELECT in_plpgsql()'), 1, 'until the table has another owner');

done_testing();
