# make build      ./allocator and ./alocator; needs only a C compiler
# make            also the libraries, the Lua modules and ./arena
# make demo, make test, make bench, make install, make uninstall, make clean
#
# The checks are in spec/checks.mk. V=1 shows each command.

BUILD ?= build

# `make install` keeps the settings of the build, which sudo would drop, and so rebuilds nothing.
INSTALLING := $(if $(filter-out install uninstall,$(or $(MAKECMDGOALS),all)),,yes)
-include $(if $(INSTALLING),$(wildcard $(BUILD)/settings.mk))

CFLAGS ?= -O2
LUA ?= lua5.4
LUA_VERSION := $(or $(shell $(LUA) -e 'io.write(_VERSION:sub(5))' 2>/dev/null),5.4)
lua_config = $(shell for name in lua$(LUA_VERSION) lua-$(LUA_VERSION) lua$(subst .,,$(LUA_VERSION)); do \
                 pkg-config $(1) $$name 2>/dev/null && exit; done; echo $(2))
LUA_CFLAGS ?= $(call lua_config,--cflags,-I/usr/include/lua$(LUA_VERSION))
LUA_LIBS ?= $(call lua_config,--libs,-llua$(LUA_VERSION))
MODULE_FLAGS ?= $(if $(filter Darwin,$(shell uname)),-bundle -undefined dynamic_lookup -liconv,-shared)

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
LUA_LIBDIR ?= $(PREFIX)/lib/lua/$(LUA_VERSION)
LUA_SHAREDIR ?= $(PREFIX)/share/lua/$(LUA_VERSION)

VERSION := $(shell sed -n 's/.*define ARENA_VERSION "\(.*\)"/\1/p' src/core/arena.h)
# Asked for POSIX alone, macOS and the BSDs hide MAP_ANONYMOUS, vfork and the number of cores.
STANDARD := -std=c11 -D_DEFAULT_SOURCE= -D_FILE_OFFSET_BITS=64 -Isrc/core
# A module that calls an undeclared function links, and fails only when it is loaded.
STRICT := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror=implicit-function-declaration
COMPILE = $(CC) $(STANDARD) $(STRICT) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)
say = $(if $(V),,@echo '  $(1)' $@;) mkdir -p $(@D);
need = @CC='$(CC)' LUA='$(LUA)' LUA_CFLAGS='$(LUA_CFLAGS)' sh .ci/need $(1)

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1)/*.c))
CORE := $(call objects,src/core) $(call objects,src/core/index)
STORE := $(call objects,src/store) $(call objects,src/schema)
PROTOCOL := $(call objects,src/protocol)
HEAP := $(filter-out %/heap.o,$(call objects,src/heap)) # hosted.c includes heap.c
BINDINGS := $(call objects,src/lua/core)

PROGRAMS := $(BUILD)/allocator $(BUILD)/alocator
LIBRARIES := $(BUILD)/libarena.a $(BUILD)/libheap.a
HASH := \#
HAS_GUARD := $(shell printf '%s\n' '$(HASH)include <stdlib.h>' '$(HASH)if __linux__ && __GLIBC__ && __LP64__' \
                 has_guard '$(HASH)endif' | $(CC) $(CFLAGS) -E -x c - 2>/dev/null | grep -x has_guard)
PRELOADED := arena/host/guard.so arena/host/batch.so arena/host/record.so
MODULE_FILES := arena/core.so arena/heap.so arena/host/system.so $(if $(HAS_GUARD),$(PRELOADED))
# What `arena check` compiles with a user's files lies beside the C modules.
SUBJECT_FILES := $(patsubst src/%,arena/%,$(wildcard src/subject/*.[ch] src/subject/*/*.h))
MODULES := $(addprefix $(BUILD)/lua/,$(MODULE_FILES) $(SUBJECT_FILES))
LUA_FILES := $(patsubst lua/%,%,$(wildcard lua/arena/*.* lua/arena/*/*.* lua/arena/*/*/*.* lua/arena/*/*/*/*.*))
WITH_LUA = $(call search,LUA_PATH,$(CURDIR)/lua/?.lua;$(CURDIR)/lua/?/init.lua) \
           $(call search,LUA_CPATH,$(abspath $(BUILD))/lua/?.so)
search = $(1)_$(subst .,_,$(LUA_VERSION))='$(2);$(or $($(1)_$(subst .,_,$(LUA_VERSION))),$($(1)),;)'

.PHONY: all build modules demo clean install install-rock uninstall rock FORCE
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

all: build arena modules $(LIBRARIES)
build: allocator alocator
modules: $(PROGRAMS) $(MODULES)

demo:
	$(call need,cc lua)
	@$(MAKE) -s all V=1
	./allocator examples/tour.txt
	@echo '$(LUA) examples/tour.lua'; $(WITH_LUA) $(LUA) examples/tour.lua

clean:
	rm -rf $(BUILD) allocator alocator arena *.src.rock

# Each of these changes whenever its text does, so that objects built with other flags are never mixed.
define SETTINGS
CC = $(CC)
CPPFLAGS ?= $(CPPFLAGS)
CFLAGS ?= $(CFLAGS)
LDFLAGS ?= $(LDFLAGS)
LUA ?= $(LUA)
$(if $(filter file,$(origin LUA_CFLAGS)),,LUA_CFLAGS ?= $(LUA_CFLAGS))
endef
$(BUILD)/settings.mk: export TEXT = $(subst $(HASH),\$(HASH),$(subst $$,$$$$,$(SETTINGS)))
$(BUILD)/flags: export TEXT = $(COMPILE) $(LDFLAGS)
$(BUILD)/lua-flags: export TEXT = $(LUA_CFLAGS)
$(BUILD)/flags $(BUILD)/lua-flags $(if $(INSTALLING),,$(BUILD)/settings.mk): FORCE
	@mkdir -p $(@D); printf '%s\n' "$$TEXT" | cmp -s - $@ || printf '%s\n' "$$TEXT" > $@

$(BUILD)/lua-flags: | $(if $(INSTALLING),,$(BUILD)/settings.mk)
$(call objects,src/lua/*) $(call objects,spec/*) $(call objects,examples): $(BUILD)/lua-flags
$(BUILD)/src/lua/%.o: EXTRA = $(LUA_CFLAGS)
$(BUILD)/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) $(EXTRA) -MMD -MP -c $< -o $@

# The libraries show their public functions to plugins. The modules and programs hide theirs.
$(BUILD)/library/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) -DARENA_BUILDING_LIBRARY -MMD -MP -c $< -o $@

# The guard's heap is 16-byte aligned and holds 32 GiB. It is a malloc, so it takes no sanitizer.
GUARD_FLAGS := -DHEAP_UNDER_GUARD -DHEAP_GRAIN=16 -DHEAP_CAPACITY_LOG2=31 -DHEAP_RESERVED_LOG2=35 -fasynchronous-unwind-tables
$(BUILD)/guard/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(filter-out -fsanitize%,$(COMPILE)) $(GUARD_FLAGS) -MMD -MP -c $< -o $@

as = $(patsubst $(BUILD)/%,$(BUILD)/$(1)/%,$(2))

$(BUILD)/allocator: $(call objects,src/cli) $(PROTOCOL) $(CORE)
	$(call say,LD) $(LINK) $^ -o $@

$(BUILD)/alocator allocator alocator: $(BUILD)/allocator
	$(call say,CP) rm -f $@; cp $< $@

arena: lua/main.lua src/install.sh $(MODULES) $(BUILD)/settings.mk
	$(call say,CP) LUA='$(LUA)' sh src/install.sh launcher $@

$(BUILD)/libarena.a: $(call as,library,$(STORE) $(CORE))
$(BUILD)/libheap.a: $(call as,library,$(HEAP))
$(LIBRARIES):
	$(call say,AR) rm -f $@; $(AR) rcs $@ $^

$(BUILD)/lua/arena/core.so: $(BINDINGS) $(PROTOCOL) $(STORE) $(CORE)
$(BUILD)/lua/arena/heap.so: $(call objects,src/lua/heap) $(HEAP)
$(BUILD)/lua/arena/host/system.so: $(call objects,src/lua/system)
$(filter-out %/guard.so %/batch.so %/record.so,$(filter %.so,$(MODULES))):
	$(call say,LD) $(LINK) $(MODULE_FLAGS) $^ -pthread -o $@

$(BUILD)/lua/arena/subject/%: src/subject/%
	$(call say,CP) cp $< $@

$(BUILD)/lua/arena/host/batch.so: $(call as,guard,$(call objects,src/batch))
	$(call say,LD) $(filter-out -fsanitize%,$(LINK)) -shared $^ -o $@

$(BUILD)/lua/arena/host/record.so: $(call as,guard,$(call objects,src/record))
	$(call say,LD) $(filter-out -fsanitize%,$(LINK)) -shared -Wl,-z,now $^ -pthread -ldl -o $@

# With its own unwinder, and all symbols bound at once, nothing under malloc calls malloc.
$(BUILD)/lua/arena/host/guard.so: $(call as,guard,$(call objects,src/guard) $(filter-out %/report.o,$(HEAP)))
	$(call say,LD) $(filter-out -fsanitize%,$(LINK)) -shared -static-libgcc -Wl,-z,now $^ -pthread -ldl -o $@

INSTALL = $(foreach name,DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR LUA_LIBDIR LUA_SHAREDIR LUA VERSION \
              MODULE_FILES SUBJECT_FILES LUA_FILES,$(name)='$(subst ','\'',$($(name)))') sh src/install.sh

install: modules $(LIBRARIES)
	@BUILD='$(BUILD)' $(INSTALL) install

uninstall:
	@$(INSTALL) uninstall

# LuaRocks may run as root, so this builds outside the checkout.
install-rock:
	@build=$$(mktemp -d) && trap 'rm -rf "$$build"' EXIT && \
	    $(MAKE) modules BUILD="$$build" && BUILD="$$build" $(INSTALL) rock

# Packs what is committed as a source rock. The rockspec names no host, so it gets this checkout.
rock:
	@mkdir -p $(BUILD)
	sed 's|git+file://\.|git+file://$(CURDIR)|' rockspec/arena-$(VERSION)-1.rockspec > $(BUILD)/arena-$(VERSION)-1.rockspec
	luarocks --lua-version=$(LUA_VERSION) pack $(BUILD)/arena-$(VERSION)-1.rockspec

-include spec/checks.mk
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d $(BUILD)/library/src/core/index/*.d)
