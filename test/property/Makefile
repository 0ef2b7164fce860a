# "make check" tests the mathematics with no server; SEED=n draws other cases.
PG_CONFIG ?= pg_config
SEED = 1

SRC = ../../src
SOURCES = $(wildcard *.c $(SRC)/measure/*.c $(SRC)/lsh/*.c) $(SRC)/topk/encode.c
HEADERS = $(wildcard *.h $(SRC)/*.h $(SRC)/*/*.h)

# The linker drops the SQL functions, and with them their calls into the server.
property: $(SOURCES) $(HEADERS)
	$(CC) -O2 -g -Wall -Werror -fno-strict-aliasing -D_GNU_SOURCE \
		-fsanitize=undefined -fno-sanitize-recover=all \
		-ffunction-sections -fdata-sections -Wl,--gc-sections \
		-I$(SRC) -isystem "$$($(PG_CONFIG) --includedir-server)" $(SOURCES) -lm -o $@

.PHONY: check clean
.DEFAULT_GOAL = check
check: property
	./property $(SEED)

clean:
	rm -f property
