# make build      ./allocator and ./alocator; needs only a C compiler
# make            also the libraries, the Lua modules and ./arena
# make demo, make test, make bench, make install, make uninstall, make clean
#
# The checks are in spec/checks.mk. V=1 shows each command.

CFLAGS ?= -O2
BUILD ?= build
LUA ?= lua5.4
lua_config = $(shell for name in lua5.4 lua-5.4 lua54; do pkg-config $(1) $$name 2>/dev/null && exit; done; echo $(2))
LUA_CFLAGS ?= $(call lua_config,--cflags,-I/usr/include/lua5.4)
LUA_LIBS ?= $(call lua_config,--libs,-llua5.4)
MODULE_FLAGS ?= $(if $(filter Darwin,$(shell uname)),-bundle -undefined dynamic_lookup,-shared)

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
LUA_LIBDIR ?= $(PREFIX)/lib/lua/5.4
LUA_SHAREDIR ?= $(PREFIX)/share/lua/5.4

VERSION := $(shell sed -n 's/.*define ARENA_VERSION "\(.*\)"/\1/p' src/core/arena.h)
STANDARD := -std=c11 -D_POSIX_C_SOURCE=200809L -D_FILE_OFFSET_BITS=64 -Isrc/core
STRICT := -Wall -Wextra -Wpedantic -Wconversion -Wshadow
COMPILE = $(CC) $(STANDARD) $(STRICT) -fPIC -fvisibility=hidden $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)
say = $(if $(V),,@echo '  $(1)' $@;) mkdir -p $(@D);
need = @CC='$(CC)' LUA='$(LUA)' LUA_CFLAGS='$(LUA_CFLAGS)' sh .ci/need $(1)

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1)/*.c))
CORE := $(call objects,src/core) $(call objects,src/core/index)
STORE := $(call objects,src/store)
PROTOCOL := $(call objects,src/protocol)
HEAP := $(filter-out %/heap.o,$(call objects,src/heap)) # hosted.c includes heap.c
BINDINGS := $(call objects,src/lua/core)

PROGRAMS := $(BUILD)/allocator $(BUILD)/alocator
LIBRARIES := $(BUILD)/libarena.a $(BUILD)/libheap.a
HASH := \#
HAS_GUARD := $(shell printf '%s\n' '$(HASH)include <stdlib.h>' '$(HASH)if __linux__ && __GLIBC__ && __LP64__' \
                 has_guard '$(HASH)endif' | $(CC) $(CFLAGS) -E -x c - 2>/dev/null | grep -x has_guard)
MODULE_FILES := arena/core.so arena/heap.so arena/host/system.so $(if $(HAS_GUARD),arena/host/guard.so)
MODULES := $(addprefix $(BUILD)/lua/,$(MODULE_FILES))
LUA_FILES := $(patsubst lua/%,%,$(wildcard lua/arena/*.* lua/arena/*/*.*))
WITH_LUA = LUA_PATH_5_4='$(CURDIR)/lua/?.lua;$(CURDIR)/lua/?/init.lua;$(or $(LUA_PATH_5_4),$(LUA_PATH),;)' \
           LUA_CPATH_5_4='$(abspath $(BUILD))/lua/?.so;$(or $(LUA_CPATH_5_4),$(LUA_CPATH),;)'

.PHONY: all build modules demo clean install install-rock uninstall rock FORCE
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

all: build arena $(LIBRARIES) $(MODULES)
build: allocator alocator
modules: $(PROGRAMS) $(MODULES)

demo:
	$(call need,cc lua)
	@$(MAKE) -s all V=1
	./allocator examples/tour.txt
	@echo '$(LUA) examples/tour.lua'; $(WITH_LUA) $(LUA) examples/tour.lua

clean:
	rm -rf $(BUILD) allocator alocator arena *.src.rock

# Changes whenever the flags do, so that objects built with other flags are never mixed.
$(BUILD)/flags: export FLAGS = $(COMPILE) $(LDFLAGS)
$(BUILD)/flags: FORCE
	@mkdir -p $(@D); echo "$$FLAGS" | cmp -s - $@ || echo "$$FLAGS" > $@

$(BUILD)/src/lua/%.o: EXTRA = $(LUA_CFLAGS)
$(BUILD)/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) $(EXTRA) -MMD -MP -c $< -o $@

# The libraries show their public functions to plugins. The modules and programs hide theirs.
$(BUILD)/library/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(COMPILE) -DARENA_BUILDING_LIBRARY -MMD -MP -c $< -o $@

# The guard's heap is 16-byte aligned and holds 32 GiB. It is a malloc, so it takes no sanitizer.
GUARD_FLAGS := -DHEAP_GRAIN=16 -DHEAP_CAPACITY_LOG2=31 -DHEAP_RESERVED_LOG2=35 -fasynchronous-unwind-tables
$(BUILD)/guard/%.o: %.c $(BUILD)/flags
	$(call say,CC) $(filter-out -fsanitize%,$(COMPILE)) $(GUARD_FLAGS) -MMD -MP -c $< -o $@

as = $(patsubst $(BUILD)/%,$(BUILD)/$(1)/%,$(2))

$(BUILD)/allocator: $(call objects,src/cli) $(PROTOCOL) $(CORE)
	$(call say,LD) $(LINK) $^ -o $@

$(BUILD)/alocator allocator alocator: $(BUILD)/allocator
	$(call say,CP) rm -f $@; cp $< $@

arena: lua/main.lua $(MODULES)
	$(call say,CP) cp $< $@; chmod +x $@

$(BUILD)/libarena.a: $(call as,library,$(STORE) $(CORE))
$(BUILD)/libheap.a: $(call as,library,$(HEAP))
$(LIBRARIES):
	$(call say,AR) rm -f $@; $(AR) rcs $@ $^

$(BUILD)/lua/arena/core.so: $(BINDINGS) $(PROTOCOL) $(STORE) $(CORE)
$(BUILD)/lua/arena/heap.so: $(call objects,src/lua/heap) $(HEAP)
$(BUILD)/lua/arena/host/system.so: $(call objects,src/lua/system)
$(filter-out %/guard.so,$(MODULES)):
	$(call say,LD) $(LINK) $(MODULE_FLAGS) $^ -pthread -o $@

# With its own unwinder, and all symbols bound at once, nothing under malloc calls malloc.
$(BUILD)/lua/arena/host/guard.so: $(call as,guard,$(call objects,src/guard) $(filter-out %/report.o,$(HEAP)))
	$(call say,LD) $(filter-out -fsanitize%,$(LINK)) -shared -static-libgcc -Wl,-z,now $^ -pthread -ldl -o $@

# $(call put,MODE,FROM,TO,FILES) installs each FROM/FILE as TO/FILE.
put = @for file in $(4); do \
        install -d "$$(dirname "$(DESTDIR)$(3)/$$file")" && \
        install -m $(1) "$(2)/$$file" "$(DESTDIR)$(3)/$$file" || exit; \
      done

install-rock: modules
	$(call put,755,$(BUILD),$(BINDIR),allocator alocator)
	@install -m 755 lua/main.lua "$(DESTDIR)$(BINDIR)/arena"
	$(call put,755,$(BUILD)/lua,$(LUA_LIBDIR),$(MODULE_FILES))
	$(call put,644,lua,$(LUA_SHAREDIR),$(LUA_FILES))

install: install-rock $(LIBRARIES)
	@printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' '' \
	    'Name: arena' 'Description: A first-fit arena allocator' 'Version: $(VERSION)' \
	    'Cflags: -I$${includedir}' 'Libs: -L$${libdir} -larena' > $(BUILD)/arena.pc
	$(call put,644,$(BUILD),$(LIBDIR),libarena.a libheap.a)
	$(call put,644,$(BUILD),$(LIBDIR)/pkgconfig,arena.pc)
	$(call put,644,src/core,$(INCLUDEDIR)/arena,arena.h)
	$(call put,644,src/store,$(INCLUDEDIR)/arena,store.h)
	$(call put,644,src/heap,$(INCLUDEDIR)/arena,heap.h)
	@echo 'installed under $(DESTDIR)$(PREFIX)'

drop = @for file in $(2); do rm -f "$(DESTDIR)$(1)/$$file"; done

uninstall:
	$(call drop,$(BINDIR),allocator alocator arena)
	$(call drop,$(LIBDIR),libarena.a libheap.a pkgconfig/arena.pc)
	$(call drop,$(INCLUDEDIR),arena/arena.h arena/store.h arena/heap.h)
	$(call drop,$(LUA_LIBDIR),$(MODULE_FILES))
	$(call drop,$(LUA_SHAREDIR),$(LUA_FILES))
	@for top in "$(INCLUDEDIR)" "$(LUA_LIBDIR)" "$(LUA_SHAREDIR)"; do \
	    find "$(DESTDIR)$$top/arena" -depth -type d -exec rmdir {} \; 2>/dev/null || :; \
	done

# Packs what is committed as a source rock. The rockspec names no host, so it gets this checkout.
rock:
	@mkdir -p $(BUILD)
	sed 's|git+file://\.|git+file://$(CURDIR)|' rockspec/arena-scm-1.rockspec > $(BUILD)/arena-scm-1.rockspec
	luarocks --lua-version=5.4 pack $(BUILD)/arena-scm-1.rockspec

-include spec/checks.mk
-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d $(BUILD)/library/src/core/index/*.d)
