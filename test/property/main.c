/*
 * Usage: property [SEED [WORDS]]
 *
 * With WORDS, only the tests whose names have them are run.
 */
#include "postgres.h"

#include "property.h"

static const struct
{
	const char *name;
	void (*run)(void);
} tests[] = {
	{"the kernels equal the definition, and stop only past a limit", test_kernels},
	{"each bound holds, and is attained", test_bounds},
	{"a sketch bounds K0, whatever collides", test_sketches},
	{"a radius's limit agrees with the comparison", test_radius_limit},
	{"a plan with no cap reaches every match", test_exact_plans},
	{"a plan keeps to its cap, most useful buckets first", test_capped_plans},
	{"each measure equals its definition, and is exactly symmetric", test_values},
	{"vector instructions mark the bytes that a query lacks", test_marks},
	{"a sketch bounds each measure, in any batch", test_screens},
	{"places bound each measure, whatever false postings come", test_evidence},
	{"each frontier holds and grows, and the lists needed reach every match",
	 test_frontiers},
	{"the same of the longest rankings, for work linear in their lengths",
	 test_longest},
};

static const char *running;

Radius under_test;

void
each_measure(const Case *c, CaseCheck check)
{
	for (MeasureId id = 0; id < MEASURE_COUNT; id++)
	{
		under_test = (Radius){measures[id], draw_parameter(measures[id]), INFINITY};
		check(c);
	}
	under_test.measure = NULL;
}

static void
print_ranking(const Case *c, Side side)
{
	int length = side_length(c, side);

	printf("%s, of %d items: [", side == QUERY ? "query" : "row", length);
	for (int i = 0; i < Min(length, CASE_MAX_ITEMS); i++)
	{
		Tie tie = c->ties[side][i];
		bool is_tie = tie.end - tie.start > 1;

		printf("%s%s%d%s", i > 0 ? "," : "", is_tie && i == tie.start ? "[" : "",
			   side == QUERY ? i : c->row[i], is_tie && i + 1 == tie.end ? "]" : "");
	}
	printf("%s]\n", length > CASE_MAX_ITEMS ? ",..." : "");
}

void
fail(const Case *c, const char *condition, const char *file, int line)
{
	printf("not ok - %s\n%s:%d: %s\n", running, file, line, condition);
	if (under_test.measure != NULL)
		printf("%s with p = %.17g, vector instructions %s\n", under_test.measure->name,
			   under_test.parameter, simd_enabled ? "on" : "off");
	if (c != NULL)
	{
		print_ranking(c, QUERY);
		print_ranking(c, ROW);
		printf("K0 is %d\n", c->k0);
	}
	exit(1);
}

static const char *
vector_instructions(void)
{
	simd_allow(true);
#ifdef WITH_NEON
	return simd_enabled ? "NEON" : "none";
#else
	return simd_enabled ? "AVX2" : "none";
#endif
}

int
main(int argc, char **argv)
{
	printf("# vector instructions, tested on and off: %s\n", vector_instructions());
	for (size_t i = 0; i < lengthof(tests); i++)
	{
		running = tests[i].name;
		if (argc > 2 && strstr(running, argv[2]) == NULL)
			continue;
		set_seed(argc > 1 ? strtoull(argv[1], NULL, 10) : 1);
		tests[i].run();
		printf("ok - %s\n", running);
		fflush(stdout);
	}
	return 0;
}
