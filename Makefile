EXTENSION = ktlsh
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)

MODULE_big = ktlsh
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c)))
DATA = # not from the environment
DATA_built = $(patsubst %,sql/ktlsh--%.sql,0.1.0 0.2.0 0.3.0 0.1.0--0.2.0 0.2.0--0.3.0)
PG_CPPFLAGS = -Isrc -include export.h
# A fused multiply-add rounds otherwise: measures would vary by processor and argument order.
PG_CFLAGS = -fvisibility=hidden -ffp-contract=off

# No bitcode: a function that the JIT inlined could not reach the hidden symbols.
override with_llvm = no

TEST_DATABASE_OPTS = --load-extension=ktlsh --encoding=UTF8 --no-locale
REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = $(TEST_DATABASE_OPTS)

ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test/isolation $(TEST_DATABASE_OPTS)

# "make installcheck REGRESS=name", or ISOLATION=name, runs that test alone.
is_chosen = $(and $(filter command,$(origin $1)),$($1))
ifneq ($(call is_chosen,REGRESS),)
ISOLATION =
else ifneq ($(call is_chosen,ISOLATION),)
REGRESS =
endif

PROVE_TESTS = test/t/*.pl
EXTRA_CLEAN = tmp_check $(EXTENSION)-$(EXTVERSION).zip

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
include tools/install.mk

# Each major changes the planner's hooks, so a new one needs a port; see src/compat.h.
ifeq ($(filter 15 16 17 18 19,$(MAJORVERSION)),)
$(error ktlsh supports PostgreSQL 15 to 19, but $(PG_CONFIG) is of $(MAJORVERSION); set PG_CONFIG to another)
endif

$(OBJS): $(wildcard src/*.h src/*/*.h src/*/*/*.h)

# sql/install/VERSION holds what that release added, and never changes afterwards.
added_in = $(sort $(wildcard sql/install/$1/*.sql))
sql/ktlsh--0.1.0.sql: $(call added_in,0.1.0)
sql/ktlsh--0.1.0--0.2.0.sql: sql/install/update_header.sql $(call added_in,0.2.0)
sql/ktlsh--0.2.0.sql: $(call added_in,0.1.0) $(call added_in,0.2.0)
sql/ktlsh--0.2.0--0.3.0.sql: sql/install/update_header.sql $(call added_in,0.3.0)
sql/ktlsh--0.3.0.sql: $(call added_in,0.1.0) $(call added_in,0.2.0) $(call added_in,0.3.0)
$(DATA_built):
	cat $^ > $@

# 0.1.0 installed bitcode. Without its index, no new session finds it. The rest stays
# until "make uninstall": a session that has read the index would end for want of it.
.PHONY: disable-bitcode remove-bitcode
install: disable-bitcode
disable-bitcode:
	rm -f '$(DESTDIR)$(bitcodedir)/$(MODULE_big).index.bc'
uninstall: remove-bitcode
remove-bitcode:
	$(call uninstall_llvm_module,$(MODULE_big))

# Not part of installcheck: TAP tests start servers of their own, which root may
# not, and need Perl's IPC::Run.
.PHONY: installcheck-tap dist
installcheck-tap: PG_PROVE_FLAGS += -I test/perl
installcheck-tap:
	$(prove_installcheck)

# The release archive for PGXN, made from the last commit.
dist:
	git archive --prefix=$(EXTENSION)-$(EXTVERSION)/ -o $(EXTENSION)-$(EXTVERSION).zip HEAD
