/*
 * Usage: property [SEED]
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
};

static const char *running;

void
fail(const Case *c, const char *condition, const char *file, int line)
{
	printf("not ok - %s\n%s:%d: %s\n", running, file, line, condition);
	if (c != NULL)
	{
		printf("K0 is %d between the %d items 0, 1, ... and", c->k0, c->n);
		for (int i = 0; i < c->m; i++)
			printf(" %d", c->row[i]);
		printf("\n");
	}
	exit(1);
}

int
main(int argc, char **argv)
{
	for (size_t i = 0; i < lengthof(tests); i++)
	{
		running = tests[i].name;
		set_seed(argc > 1 ? strtoull(argv[1], NULL, 10) : 1);
		tests[i].run();
		printf("ok - %s\n", running);
	}
	return 0;
}
