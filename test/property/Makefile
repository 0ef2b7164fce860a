# "make check" tests the mathematics with no server; SEED=n draws other cases.
PG_CONFIG ?= pg_config
SEED = 1

# For another processor, set CC and the emulator, RUN.
RUN =
BUILD = build
SANITIZE = undefined

ROOT = ../..
SOURCES = $(wildcard $(ROOT)/src/measure/*.c $(ROOT)/src/lsh/*.c) $(ROOT)/src/topk/encode.c
HEADERS = $(wildcard *.h $(ROOT)/src/*.h $(ROOT)/src/*/*.h)
OBJECTS = $(patsubst $(ROOT)/%.c,$(BUILD)/%.o,$(SOURCES)) $(patsubst %.c,$(BUILD)/%.o,$(wildcard *.c))

# The extension's own flags, but not the server's -fwrapv: an overflow is a failure.
FLAGS := $(shell sed -n 's/^PG_CFLAGS = //p' $(ROOT)/Makefile) \
	-O2 -Wall -Werror -fno-strict-aliasing -D_GNU_SOURCE \
	-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -ffunction-sections -fdata-sections \
	-I$(ROOT)/src -isystem "$(shell $(PG_CONFIG) --includedir-server)"

.PHONY: check clean
check: $(BUILD)/property
	$(RUN) $< $(SEED)

# The linker drops the SQL functions, and with them their calls into the server.
$(BUILD)/property: $(OBJECTS)
	$(CC) $(FLAGS) -Wl,--gc-sections $^ -lm -o $@

# Reading the vector intrinsics for each file would take most of the build.
COMMON = $(BUILD)/common.h
$(COMMON).gch: $(HEADERS) $(ROOT)/Makefile Makefile
	@mkdir -p $(@D)
	printf '#include "%s"\n' postgres.h measure/find.h >$(COMMON)
	$(CC) $(FLAGS) $(COMMON) -o $@

$(BUILD)/%.o: %.c $(COMMON).gch
	$(CC) $(FLAGS) -include $(COMMON) -c $< -o $@

# Each basic block of a measure calls the counter of work in server.c.
$(BUILD)/src/measure/%.o: COUNTING = -fsanitize-coverage=trace-pc
$(BUILD)/src/%.o: $(ROOT)/src/%.c $(COMMON).gch
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(COUNTING) -include $(COMMON) -c $< -o $@

clean:
	rm -rf $(BUILD)
