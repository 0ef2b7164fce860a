# The benchmark compiles this on the machine it measures and never installs it,
# so the peers may use every instruction that the processor has.
MODULE_big = peer
OBJS = charts.o distance.o generate.o measures.o query.o
PG_CFLAGS = -O3 -march=native

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
