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

$(BUILD)/%.o: %.c $(HEADERS) $(ROOT)/Makefile
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -c $< -o $@

# Each basic block of these calls the counter of work in server.c.
$(BUILD)/src/%.o: $(ROOT)/src/%.c $(HEADERS) $(ROOT)/Makefile
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -fsanitize-coverage=trace-pc -c $< -o $@

clean:
	rm -rf $(BUILD)
